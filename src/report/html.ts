/** Markup that is safe to put in a page. */
export class Html {
  constructor(readonly source: string) {}
}

type Content = Html | string | number | readonly Content[];

/** A template whose values stay text, unless they are `Html` already. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((source, part, i) => source + render(values[i - 1]) + part));
}

function render(content: Content): string {
  if (content instanceof Html) return content.source;
  if (Array.isArray(content)) return content.map(render).join('');
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A number for reading. What JSON made `null` shows as undefined too. */
export function figure(value: number, digits = 6): string {
  if (typeof value !== 'number' || Number.isNaN(value)) return 'undefined';
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  const text = isPlain ? String(rounded) : rounded.toExponential();
  return text.replace('Infinity', '∞').replace('e+', 'e').replace(/^-/, '−');
}

export function formatCount(value: number): string {
  return Number(value).toLocaleString('en-US');
}

export function note(text: string): Html {
  return markup`<p class="note">${text}</p>`;
}

export function section(heading: string, body: Html): Html {
  return markup`<section><h2>${heading}</h2>${body}</section>\n`;
}

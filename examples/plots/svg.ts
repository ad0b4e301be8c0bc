import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';

/** A plot as the text of an SVG file. Its background is white, so that it can be read on a dark page too. */
export function toSvg(options: Plot.PlotOptions): string {
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    style: { background: 'white', color: 'black', fontSize: '13px' },
    width: 720,
    marginTop: 36,
    marginBottom: 44,
    marginLeft: 56,
    ...options,
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return svg.outerHTML;
}

/** The names of the curves in the right margin, each in its colour. A legend would make Plot return HTML. */
export function key(curves: readonly string[]): Plot.Markish {
  return curves.map((curve, k) =>
    Plot.text([curve], { frameAnchor: 'top-right', textAnchor: 'start', dx: 16, dy: 22 * k, fill: () => curve }),
  );
}

import { quote } from '../../core/names.js';
import type { InputNode } from '../../graph/graph.js';
import type { Definition } from '../definition.js';
import { sizeOf } from '../shape.js';

/** A warning names this many variables, and counts the rest. */
const NAMED_VARIABLES = 5;

/** What is legal in a model but probably not meant, whatever a solve finds. */
export function warningsAbout(definition: Definition): string[] {
  const unused = unusedVariables(definition).map(quote);
  if (unused.length === 0) return [];
  const rest = unused.length - NAMED_VARIABLES;
  const names = new Intl.ListFormat('en-GB').format(
    rest > 0 ? [...unused.slice(0, NAMED_VARIABLES), `${rest} more`] : unused,
  );
  return [
    `Neither the objective nor a constraint uses the variable${unused.length > 1 ? 's' : ''} ${names}. ` +
      "Take each unknown from the callback's argument: a tensor from outside the callback is a constant.",
  ];
}

/** A finished graph holds only the nodes that the objective or a row depends on. */
function unusedVariables({ graph, variables }: Definition): string[] {
  const used = graph.nodes.filter((node): node is InputNode => node.kind === 'variable');
  if (used.length === 1 && used[0].size === graph.variableCount) return [];
  const isRead = new Uint8Array(graph.variableCount);
  for (const { offset, size } of used) isRead.fill(1, offset, offset + size);
  let end = 0;
  return variables.flatMap(({ name, shape }) => {
    const entries = isRead.subarray(end, (end += sizeOf(shape)));
    return entries.length === 0 || entries.includes(1) ? [] : [name];
  });
}

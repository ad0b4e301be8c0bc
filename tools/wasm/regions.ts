import ts from 'typescript';
import type { Routine, Variable } from './ir.js';
import { NO_PLAIN_RESULT, refuse, resultKind } from './scope.js';
import { faultIn } from './work.js';

const MARK = /^\/\/ @wasm\b(.*)$/;

/** A loop, or the body of a function, that is marked `// @wasm`. */
export interface Region {
  readonly node: ts.IterationStatement | ts.FunctionBody;
  /** JavaScript for about how many entries it will visit: what follows the mark, else its first loop's count. */
  readonly work: string;
}

/** Text to put into the source at a position. None holds a line break, so stack traces keep their lines. */
export interface Insertion {
  readonly position: number;
  readonly text: string;
}

export function findRegions(file: ts.SourceFile, checker: ts.TypeChecker): Region[] {
  const regions: Region[] = [];
  const seen = new Set<number>();
  function visit(node: ts.Node): void {
    for (const { pos, end } of ts.getLeadingCommentRanges(file.text, node.pos) ?? []) {
      const work = MARK.exec(file.text.slice(pos, end))?.[1].trim();
      if (work === undefined || seen.has(pos)) continue;
      seen.add(pos);
      const marked = markedPart(node);
      const count = work || countOf(marked);
      const fault = count === undefined ? 'there is no count' : faultIn(count, marked, checker);
      if (fault && work) refuse(marked, `in its mark, ${fault}`);
      if (fault)
        refuse(marked, 'its work is not plain to see, so the mark must give it, as in `// @wasm values.length`');
      regions.push({ node: marked, work: count! });
    }
    node.forEachChild(visit);
  }
  file.forEachChild(visit);
  return regions;
}

function markedPart(node: ts.Node): Region['node'] {
  if (ts.isIterationStatement(node, false)) return node;
  const isFunction = ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node);
  return isFunction && node.body ? node.body : refuse(node, 'only a loop, a function or a method can be marked');
}

function countOf(region: Region['node']): string | undefined {
  const loop = ts.isBlock(region) ? region.statements.find(ts.isForStatement) : region;
  if (loop && ts.isForOfStatement(loop)) return `${loop.expression.getText()}.length`;
  if (loop && ts.isForStatement(loop) && loop.initializer && loop.condition) {
    const { initializer, condition } = loop;
    const first = ts.isVariableDeclarationList(initializer) && initializer.declarations[0].initializer;
    if (first && ts.isBinaryExpression(condition) && condition.operatorToken.getText() === '<') {
      return `${condition.right.getText()} - (${first.getText()})`;
    }
  }
  return undefined;
}

/** The code that tries a region's routine first. The region itself stays, for when that declines. */
export function detour(
  { node, work }: Region,
  routine: Routine,
  name: string,
  checker: ts.TypeChecker,
  minWork: number,
): Insertion[] {
  const { passedArrays: arrays, shared, result, callback } = routine;
  const outcome = (position: number, isBoolean?: boolean): string =>
    `$wasm.numbers[${position}]${isBoolean ? ' !== 0' : ''}`;
  const counts = [arrays.length, arrays.filter(({ isWritten }) => isWritten).length];
  const operands = [...arrays, ...shared].flatMap(({ source }) => source ?? []);
  const args = [name, '$work', callback ? `() => ${callback}` : 'undefined', ...counts, ...operands];
  const run = [`$work >= ${minWork}`, ...distinctOwners(shared), `$wasm.run(${args})`].join(' && ');
  const writeBack = ({ source, values, isBoolean }: Variable, position: number): string =>
    source && values.length > 0 ? `${source} = ${outcome(position, isBoolean)}; ` : '';
  const attempt = `const $work = ${work}; if (${run}) { ${shared.map(writeBack).join('')}`;

  if (!result) {
    return [
      { position: node.getStart(), text: `{ ${attempt}} else ` },
      { position: node.end, text: ' }' },
    ];
  }
  const signature = checker.getSignatureFromDeclaration(node.parent as ts.SignatureDeclaration)!;
  const kind = resultKind(signature.getReturnType()) ?? refuse(node.parent, NO_PLAIN_RESULT);
  const returned = kind === 'void' ? '' : outcome(shared.length - 1, kind === 'boolean');
  return [{ position: node.getStart() + 1, text: ` ${attempt}return ${returned}; }` }];
}

/** A routine holds `a.size` and `b.size` apart. If it writes either, that is right only while a and b are two objects. */
function distinctOwners(shared: readonly Variable[]): string[] {
  const fields = shared.flatMap(({ source = '', values }) => {
    const [, owner, key] = /^(.+)\.([^.]+)$/.exec(source) ?? [];
    return owner ? [{ owner, key, isWritten: values.length > 0 }] : [];
  });
  return fields.flatMap((a, k) =>
    fields
      .slice(k + 1)
      .filter((b) => a.key === b.key && (a.isWritten || b.isWritten))
      .map((b) => `${a.owner} !== ${b.owner}`),
  );
}

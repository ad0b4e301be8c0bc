import ts from 'typescript';
import { ARRAY_TYPES, constant, get, isOneOf, type Expression, type Routine, type TypedArray } from './ir.js';

/** An object or a typed array. It exists only in JavaScript, and is known here by the text that reaches it. */
export interface Path {
  readonly kind: 'path';
  readonly source: string;
}

export type Value = Expression | Path;

const GLOBALS: Record<string, number> = { Infinity, NaN, 'Number.EPSILON': Number.EPSILON };

/** An error that points at the source. */
export function refuse(node: ts.Node, reason: string): never {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  const code = node.getText().split('\n')[0];
  throw new Error(
    `${file.fileName}:${line + 1}: \`${code}\` cannot be compiled to WebAssembly: ${reason}. ` +
      'Move it out of the code that is marked @wasm, or remove the mark.',
  );
}

/** What the names mean in a region, or in one call that is inlined into it. */
export class Scope {
  private readonly bindings = new Map<ts.Symbol, Value>();

  constructor(
    readonly checker: ts.TypeChecker,
    readonly routine: Routine,
    readonly self: Path = { kind: 'path', source: 'this' },
  ) {}

  bind(name: ts.Identifier, value: Value): void {
    this.bindings.set(this.symbolOf(name), value);
  }

  /** Undefined for a name that the region did not declare. */
  lookUp(name: ts.Identifier | ts.PropertyAccessExpression): Value | undefined {
    if (Object.hasOwn(GLOBALS, name.getText())) return constant(GLOBALS[name.getText()]);
    return ts.isIdentifier(name) ? this.bindings.get(this.symbolOf(name)) : undefined;
  }

  declarationOf(name: ts.Node): ts.Declaration | undefined {
    return this.symbolOf(name).valueDeclaration;
  }

  /** What JavaScript has at `source` when the region begins. `typed` is a node that has its type. */
  outside(source: string, typed: ts.Node): Value {
    const type = this.checker.getTypeAtLocation(typed);
    const members = type.isUnion() ? type.types : [type];
    const isAll = (flags: ts.TypeFlags): boolean => members.every((member) => member.flags & flags);
    if (isAll(ts.TypeFlags.NumberLike)) return get(this.routine.input(source, false));
    if (isAll(ts.TypeFlags.BooleanLike)) return get(this.routine.input(source, true));
    if (isAll(ts.TypeFlags.Object) || type.isTypeParameter()) return { kind: 'path', source };
    return refuse(typed, 'it is not always a number, always a boolean or always an object');
  }

  /** The typed array at `path`, or undefined if `typed` has another type. */
  arrayAt({ source }: Path, typed: ts.Node): TypedArray | undefined {
    const type = this.checker.getTypeAtLocation(typed).getSymbol()?.name;
    return isOneOf(ARRAY_TYPES, type) ? this.routine.array(source, type) : undefined;
  }

  private symbolOf(name: ts.Node): ts.Symbol {
    const symbol = this.checker.getSymbolAtLocation(name) ?? refuse(name, 'it is not declared');
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }
}

// The little of WebAssembly's binary format (core specification, chapter 5) that a kernel's loop needs.

/** Bytes, nested as is convenient. */
export type Code = number | Uint8Array | readonly Code[];

// prettier-ignore
export const Op = {
  block: 0x02, loop: 0x03, if: 0x04, end: 0x0b, branch: 0x0c, branchIf: 0x0d, return: 0x0f, call: 0x10, select: 0x1b, get: 0x20, set: 0x21,
  tee: 0x22, loadInteger: 0x28, load: 0x2b, storeInteger: 0x36, store: 0x39, integer: 0x41, real: 0x44,
  isZero: 0x45, isEqual: 0x46, isLess: 0x48, isBelow: 0x49, isGreater: 0x4a, addIntegers: 0x6a, subtractIntegers: 0x6b, multiplyIntegers: 0x6c,
  shiftLeft: 0x74, toReal: 0xb7,
  equal: 0x61, notEqual: 0x62, less: 0x63, lessEqual: 0x65, abs: 0x99, negate: 0x9a, sqrt: 0x9f,
  add: 0xa0, subtract: 0xa1, multiply: 0xa2, divide: 0xa3, min: 0xa4, max: 0xa5,
} as const;

/** Instructions on pairs of reals. Those on one lane are followed by its number, after any offset. */
// prettier-ignore
export const Pair = {
  load: [0xfd, 0x00], loadBoth: [0xfd, 0x0a], store: [0xfd, 0x0b], shuffle: [0xfd, 0x0d],
  splat: [0xfd, 0x14],
  loadLane: [0xfd, 0x57], storeLane: [0xfd, 0x5b], loadFirst: [0xfd, 0x5d],
  add: [0xfd, 0xf0, 1], subtract: [0xfd, 0xf1, 1], multiply: [0xfd, 0xf2, 1], divide: [0xfd, 0xf3, 1],
  min: [0xfd, 0xf4, 1], max: [0xfd, 0xf5, 1], abs: [0xfd, 0xec, 1], negate: [0xfd, 0xed, 1], sqrt: [0xfd, 0xef, 1],
  equal: [0xfd, 0x47], notEqual: [0xfd, 0x48], less: [0xfd, 0x49], lessEqual: [0xfd, 0x4b],
  larger: [0xfd, 0xf7, 1], allTrue: [0xfd, 0xc3, 1],
  anyTrue: [0xfd, 0x53], and: [0xfd, 0x4e], select: [0xfd, 0x52], extractLane: [0xfd, 0x21], replaceLane: [0xfd, 0x22],
} as const;

/** The type of a block that leaves nothing on the stack. */
export const VOID = 0x40;

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 } as const;
const Type = { integer: 0x7f, real: 0x7c, pair: 0x7b, function: 0x60 } as const;
const Kind = { function: 0, memory: 2 } as const;

/** A whole number from 0 to 2³¹ − 1 in LEB128, with the sign bit clear so that it reads alike as signed or unsigned. */
export function whole(value: number): Code {
  return value < 0x40 ? value : [0x80 | (value & 0x7f), whole(value >>> 7)];
}

export function real(value: number): Code {
  const bytes = new Uint8Array(Float64Array.BYTES_PER_ELEMENT);
  new DataView(bytes.buffer).setFloat64(0, value, true);
  return [Op.real, ...bytes];
}

/** A load or a store, `offset` bytes past the address on the stack. */
export function access(op: Code, offset: number = 0): Code {
  return [op, 0, whole(offset)];
}

export interface Routine {
  /** Its locals are its integer parameters, then its other integers, its reals and its pairs. It returns an integer. */
  readonly parameterCount: number;
  readonly integerCount?: number;
  readonly realCount: number;
  readonly pairCount?: number;
  /** The functions of one real that it calls, each by its position here. */
  readonly mathFunctions: readonly string[];
  /** Those of two reals, whose positions come next. */
  readonly binaryFunctions?: readonly string[];
  /** The bodies of routines that it calls, whose positions come after those. They have the same parameters and locals. */
  readonly callees?: readonly Code[];
  readonly body: Code;
}

/** A module that imports `host.memory` and functions of `Math`, and exports the routine as `run`. */
export function encodeModule(routine: Routine): Uint8Array {
  const { parameterCount, integerCount = 0, realCount, pairCount = 0, mathFunctions, body } = routine;
  const { binaryFunctions = [], callees = [] } = routine;
  const bodies = [...callees, body];
  const [mathType, routineType, binaryType] = [0, 1, 2];
  const types = [
    [Type.function, list([Type.real]), list([Type.real])],
    [Type.function, list(new Array(parameterCount).fill(Type.integer)), list([Type.integer])],
    [Type.function, list([Type.real, Type.real]), list([Type.real])],
  ];
  const anySize = [0, 0];
  const imports = [
    [text('host'), text('memory'), Kind.memory, anySize],
    ...mathFunctions.map((name) => [text('Math'), text(name), Kind.function, mathType]),
    ...binaryFunctions.map((name) => [text('Math'), text(name), Kind.function, binaryType]),
  ];
  const counts = [
    [integerCount, Type.integer],
    [realCount, Type.real],
    [pairCount, Type.pair],
  ];
  const locals = list(counts.filter(([count]) => count > 0).map(([count, type]) => [whole(count), type]));
  const position = mathFunctions.length + binaryFunctions.length + callees.length;
  return bytesOf([
    PREAMBLE,
    [Section.types, sized(list(types))],
    [Section.imports, sized(list(imports))],
    [Section.functions, sized(list(bodies.map(() => routineType)))],
    [Section.exports, sized(list([[text('run'), Kind.function, whole(position)]]))],
    [Section.code, sized(list(bodies.map((each) => sized([locals, each, Op.end]))))],
  ]);
}

/** Where `bytesOf` collects its bytes. */
let buffer = new Uint8Array(1024);

export function bytesOf(code: Code): Uint8Array {
  const length = append([code], 0);
  if (length <= buffer.length) return buffer.slice(0, length);
  buffer = new Uint8Array(2 * length);
  return bytesOf(code);
}

/** Returns where the code ends, even if that is past the buffer. */
function append(parts: readonly Code[], at: number): number {
  for (let k = 0; k < parts.length; k++) {
    const part = parts[k];
    if (typeof part === 'number') buffer[at++] = part;
    else if (!(part instanceof Uint8Array)) at = append(part, at);
    else if ((at += part.length) <= buffer.length) buffer.set(part, at - part.length);
  }
  return at;
}

function list(items: readonly Code[]): Code {
  return [whole(items.length), items];
}

function sized(code: Code): Code {
  const bytes = bytesOf(code);
  return [whole(bytes.length), bytes];
}

function text(ascii: string): Code {
  return list([...ascii].map((letter) => letter.charCodeAt(0)));
}

import { quote, unknownName } from '../core/names.js';
import { invalid, isRecord } from './checks.js';
import type { Block } from './definition.js';
import { formatIndex, sizeOf } from './shape.js';
import { isTensor, nest, readInto, type Fit, type Nested } from './values.js';

export interface PlacedBlock extends Block {
  readonly offset: number;
  readonly end: number;
  /** For example `variable "x"`. */
  readonly label: string;
}

/** Converts between values by name and one flat vector. */
export class Layout {
  readonly size: number = 0;
  readonly #noun: string;
  readonly #blocks = new Map<string, PlacedBlock>();

  constructor(noun: 'variable' | 'parameter' | 'constraint' | 'output', blocks: readonly Block[]) {
    this.#noun = noun;
    for (const { name, shape, entryNames } of blocks) {
      const offset = this.size;
      this.size += sizeOf(shape);
      this.#blocks.set(name, { name, shape, entryNames, offset, end: this.size, label: `${noun} ${quote(name)}` });
    }
  }

  has(name: string): boolean {
    return this.#blocks.has(name);
  }

  /** `subject` names the argument in errors. */
  find(name: string, subject: string): PlacedBlock {
    const block = this.#blocks.get(name);
    if (block) return block;
    throw unknownName(subject, this.#noun, name, [...this.#blocks.keys()]);
  }

  /** 1 for each entry of the named blocks, and 0 for the rest. */
  flags(names: readonly string[]): Uint8Array {
    const flags = new Uint8Array(this.size);
    for (const { name, offset, end } of this.#blocks.values()) if (names.includes(name)) flags.fill(1, offset, end);
    return flags;
  }

  /** Overwrites the blocks of `out` that `byName` names, and returns `out`. `subject` names the argument in errors. */
  read(byName: unknown, out: Float64Array, subject: string, fit: Fit = 'broadcast'): Float64Array {
    if (!isRecord(byName) || isTensor(byName)) throw invalid(subject, `an object keyed by ${this.#noun} name`, byName);
    for (const name of Object.keys(byName)) {
      const block = this.find(name, subject);
      if (byName[name] === undefined) continue;
      const entries = block.end - block.offset === out.length ? out : out.subarray(block.offset, block.end);
      readInto(entries, block.shape, byName[name], `${subject}: ${block.label}`, fit);
    }
    return out;
  }

  /** A new vector, in which a name that `byName` leaves out counts as 0. */
  vectorOf(byName: unknown, subject: string): Float64Array {
    return this.read(byName, new Float64Array(this.size), subject);
  }

  /** The vector by name, as an ordinary object: every block, or those that `keep` accepts. */
  write(entries: Float64Array, keep?: (name: string) => boolean): Record<string, Nested> {
    const byName: Record<string, Nested> = {};
    for (const { name, shape, offset } of this.#blocks.values()) {
      if (keep && !keep(name)) continue;
      setByName(byName, name, nest(entries, offset, shape));
    }
    return byName;
  }

  /** How a message refers to one entry, for example `variable "x"[2]`. */
  label(index: number): string {
    for (const { label, shape, entryNames, offset, end } of this.#blocks.values()) {
      if (index >= end) continue;
      if (entryNames) return `${this.#noun} ${quote(entryNames[index - offset])}`;
      return label + formatIndex(index - offset, shape);
    }
    throw new RangeError(`there is no ${this.#noun} entry ${index}`);
  }
}

/** Sets a property of any name. A plain assignment to `__proto__` would replace the object's prototype instead. */
export function setByName<Value>(byName: Record<string, Value>, name: string, value: Value): void {
  if (name !== '__proto__') byName[name] = value;
  else Object.defineProperty(byName, name, { value, enumerable: true, writable: true, configurable: true });
}

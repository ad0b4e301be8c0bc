import type { ModelError } from '../../core/errors.js';

/** What `Scanner.key` returns when the file has no more. */
export const END = '';

/** Reads the fields of records: lines in a text file, packed values in a binary one. */
export interface Scanner {
  /** The length of the whole input, which no count of things in it can exceed. */
  readonly size: number;
  /** Moves to the next record, and returns the character that begins it, or `END`. */
  key(): string;
  /** Moves to the next record, which begins with a number. */
  record(): void;
  integer(): number;
  /** The code of an operator, and the whole numbers that follow "s" and "l". Binary formats differ in their sizes. */
  opcode(): number;
  short(): number;
  long(): number;
  real(): number;
  name(): string;
  /** An error that names the current place. */
  error(cause: string): ModelError;
}

export const TRUNCATED = 'the file ends too soon: it is truncated, or its header promises more than it holds';

/** Reads an index below `count`. */
export function readIndex(scanner: Scanner, count: number, noun: string): number {
  const index = scanner.integer();
  if (index < 0 || index >= count) throw scanner.error(`there is no ${noun} ${index}: the header declares ${count}`);
  return index;
}

/** Reads how many things follow. */
export function readCount(scanner: Scanner, noun: string, least = 0): number {
  const count = scanner.integer();
  if (count < least) throw scanner.error(`the number of ${noun} must be at least ${least}, not ${count}`);
  if (count > scanner.size) throw scanner.error(`${count} ${noun} are promised, more than the file holds`);
  return count;
}

export function readFinite(scanner: Scanner, noun: string): number {
  const value = scanner.real();
  if (!Number.isFinite(value)) throw scanner.error(`${noun} must be finite, not ${value}`);
  return value;
}

/** The error for a record that begins with the wrong character. */
export function unexpected(scanner: Scanner, key: string, expected: string): ModelError {
  return scanner.error(key === END ? TRUNCATED : `expected ${expected}, but found ${printable(key)}`);
}

const MAX_QUOTE_LENGTH = 30;

/** A piece of the file, quoted so that it is safe to show in a terminal. */
export function printable(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `"${text.slice(0, MAX_QUOTE_LENGTH).replace(/[^ -~]/g, escape)}${text.length > MAX_QUOTE_LENGTH ? '…' : ''}"`;
}

import { ModelError } from '../../core/errors.js';
import { invalid } from '../../model/checks.js';
import { BinaryScanner } from './binary-scanner.js';
import { HEADER_LINES, readHeader, type Header } from './header.js';
import type { Scanner } from './scanner.js';
import { TextScanner } from './text-scanner.js';

/** The contents of an .nl file. */
export type NlSource = string | Uint8Array | ArrayBuffer;

export interface OpenFile {
  readonly header: Header;
  /** Stands just after the header. */
  readonly scanner: Scanner;
  /** Whether the file stops in a number, with no line break to show that all its digits are there. */
  readonly endsAbruptly: boolean;
}

/** A little under the longest string that V8 makes. */
const MAX_TEXT_BYTES = 500_000_000;
const LINE_FEED = 0x0a;
/** The letter of a binary format, and then the number of options. */
const BINARY_START = /^[bzh]([\d\s]|$)/i;

/** Works out the encoding and the format, and reads the header. */
export function open(source: NlSource): OpenFile {
  if (typeof source === 'string') {
    if (/^[^\n]{0,1000}\.nl$/.test(source)) {
      throw new ModelError("readNl takes a file's contents, not its name: call readNl(readFileSync(name))");
    }
    // A string in a program is often trimmed, so it needs no last line break.
    return { ...openText(source.replace(/^\uFEFF/, '')), endsAbruptly: false };
  }
  const bytes = bytesOf(source);
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) throw new ModelError('line 1: the file is compressed: gunzip it first');
  const encoding = encodingOf(bytes);
  const start = String.fromCharCode(...bytes.subarray(0, 2));
  if (BINARY_START.test(start)) return openBinary(bytes, start[0].toLowerCase());
  return openText(decode(bytes, encoding));
}

function bytesOf(source: unknown): Uint8Array {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw invalid('the argument of readNl', 'the contents of an .nl file, as bytes or a string', source);
}

/** The first character is ASCII, so UTF-16 shows even without a byte-order mark. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function decode(bytes: Uint8Array, encoding: string): string {
  if (bytes.length > MAX_TEXT_BYTES) {
    throw new ModelError(`line 1: a text file can have at most ${MAX_TEXT_BYTES} bytes: write it in binary`);
  }
  return new TextDecoder(encoding).decode(bytes);
}

function openText(text: string): OpenFile {
  const scanner = new TextScanner(text);
  if (BINARY_START.test(text)) {
    throw scanner.error('a binary .nl file does not survive being handled as text: give its bytes, unchanged');
  }
  const lastLine = text.slice(text.lastIndexOf('\n') + 1);
  const endsAbruptly = /[\d.]/.test(lastLine.slice(-1)) && !lastLine.includes('#');
  return { header: readHeader(scanner, 'g', text.length), scanner, endsAbruptly };
}

function openBinary(bytes: Uint8Array, format: string): OpenFile {
  let bodyStart = 0;
  for (let line = 0; line < HEADER_LINES; line++) bodyStart = bytes.indexOf(LINE_FEED, bodyStart) + 1 || bytes.length;
  const header = readHeader(new TextScanner(decode(bytes.subarray(0, bodyStart), 'utf-8')), format, bytes.length);
  return { header, scanner: new BinaryScanner(bytes, bodyStart, !header.isBigEndian, format), endsAbruptly: false };
}

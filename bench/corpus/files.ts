import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { select, type Settings } from '../support/part.js';

const FEW_WHEN_QUICK = 6;

export interface CorpusFile {
  /** Its path within the corpus, without the extension. */
  readonly name: string;
  readonly path: string;
}

function nlFilesIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.nl'));
}

export function missingCorpus({ corpus }: Settings): string | undefined {
  return corpus && nlFilesIn(corpus).length > 0 ? undefined : '--corpus with a folder of .nl files';
}

export function corpusFiles(settings: Settings, isWanted: (file: CorpusFile) => boolean = () => true): CorpusFile[] {
  const files = nlFilesIn(settings.corpus!)
    .sort()
    .map((file) => ({ name: file.slice(0, -'.nl'.length), path: join(settings.corpus!, file) }));
  return select(settings, files.filter(isWanted), ({ name }) => name, FEW_WHEN_QUICK);
}

import { expect, test } from 'vitest';
import { withBlock, withRow } from '../../bench/support/publish.js';
import { figure } from '../../bench/support/table.js';

const block = (name, content) => `<!-- bench: ${name} -->\n\n${content}\n\n<!-- /bench -->\n`;

test('a block replaces what lies between its own marks, and nothing else', () => {
  const page = `Before\n${block('one', 'old')}Between\n${block('two', 'kept')}`;
  expect(withBlock(page, 'one', 'costs $1')).toBe(
    `Before\n${block('one', 'costs $1')}Between\n${block('two', 'kept')}`,
  );
  expect(() => withBlock(page, 'three', '')).toThrow(/no mark/);
});

test('a shared table keeps the order of its rows, and one row for each first cell', () => {
  const rows = [
    { Part: 'one', Took: 1 },
    { Part: 'two', Took: 2 },
    { Part: 'one', Took: 3 },
  ];
  expect(rows.reduce((page, row) => withRow(page, 'shared', row), block('shared', ''))).toBe(
    block('shared', '| Part | Took |\n| ---- | ---- |\n| one  | 3    |\n| two  | 2    |'),
  );
});

test('a figure has two digits and no exponent', () => {
  expect([0.01234, 1, 9.97, 123, 1649, NaN].map(figure)).toEqual(['0.012', '1.0', '10', '120', '1,600', '']);
});

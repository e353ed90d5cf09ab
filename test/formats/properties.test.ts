import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseCmd, printCmd } from '../../src/formats/cmd.js';
import { parseDdlMap } from '../../src/formats/ddl-map.js';
import { parseExt, printExt } from '../../src/formats/ext.js';
import { FormatError } from '../../src/formats/format-error.js';
import { errorLines, importedRows } from '../../src/formats/log.js';
import { parseLogTimes } from '../../src/formats/log-times.js';
import { decodeName, encodeName } from '../../src/formats/names.js';
import { parseProperties, printProperties, withProperty } from '../../src/formats/properties.js';
import { parseSplitRequest, printSplitRequest } from '../../src/formats/split-request.js';
import { parseStr, printStr, tablesOf } from '../../src/formats/str.js';
import { parseTemplate, printTemplate } from '../../src/formats/template.js';
import { parsePackageTimes } from '../../src/formats/time-report.js';
import { parseToc, printToc } from '../../src/formats/toc.js';
import { mergeBackup, parseTsk, printTsk } from '../../src/formats/tsk.js';
import { parseWhr, printWhr } from '../../src/formats/whr.js';
import { checkConditions } from '../../src/planning/where-check.js';

const holds = (arbitrary, check) =>
  fc.assert(
    fc.property(arbitrary, (value) => void check(value)),
    { seed: 20_080_916, numRuns: 500 },
  );
const PIECES = [
  'tab: ',
  'ind: ',
  'vie: ',
  'att: ',
  'tsk: ',
  'dat: ',
  'fil: ',
  'eot: #',
  'D ',
  'T ',
  ' I ',
  ' C ',
  'xeq',
  'ok',
  'WHERE ',
  ' AND ',
  '<=',
  'ddlFile=',
];
const junk = fc
  .array(
    fc.oneof(
      fc.constantFrom(...PIECES, '\n', '\r\n', ' ', '\t', '"', "'", '%', '=', '#', '[', '12', '\xa0'),
      fc.string({ unit: 'binary', maxLength: 4 }),
    ),
    { maxLength: 60, size: 'max' },
  )
  .map((pieces) => pieces.join(''));
const awkward = fc.string({ unit: fc.constantFrom(...' #"\'\\:=u0Ca\n“”'), maxLength: 8 });
const name = fc.string({ unit: 'binary' });
const word = fc.stringMatching(/^[A-Za-z][\w.]{0,10}$/);
const condition = fc.stringMatching(/^WHERE [ -~]{0,30}[!-~]$/);

describe('printing what was parsed gives the same bytes', () => {
  test.each([
    ['STR', parseStr, printStr],
    ['EXT', parseExt, printExt],
    ['TSK', parseTsk, printTsk],
  ])('%s', (_, parse, print) => holds(junk, (text) => expect(print(parse(text))).toBe(text)));
});

describe('parsing what was printed gives the same value', () => {
  const path = fc.stringMatching(/^[!-~][ -~]{0,20}$/);
  const stamp = fc.stringMatching(/^\d{14}$/);
  const extent = fc.record({ file: word, blockSize: fc.nat(), firstBlock: fc.nat(), lastBlock: fc.nat() });
  const tocTable = fc.record(
    { name, condition, extents: fc.array(extent), rows: fc.nat(), stamp },
    { requiredKeys: ['name', 'extents', 'rows', 'stamp'] },
  );
  const dump = fc.record({
    directory: path,
    tocFile: path,
    maxFileBytes: fc.integer({ min: 1, max: 5_000_000 }).map((size) => size * 1024),
  });
  test.each([
    ['names', name, encodeName, decodeName],
    ['WHR', fc.array(fc.record({ table: name, condition })), printWhr, parseWhr],
    [
      'TOC',
      fc.record({ version: word, id: word, codePage: word, tables: fc.array(tocTable), finished: stamp }),
      printToc,
      parseToc,
    ],
    [
      'cmd',
      fc.record(
        { taskFile: path, strFile: path, template: path, dump, extFile: path },
        { requiredKeys: ['taskFile', 'strFile', 'template'] },
      ),
      printCmd,
      parseCmd,
    ],
    [
      'templates',
      fc.record({ keyBeforeLoad: fc.boolean(), indexesBeforeLoad: fc.boolean(), sorted: fc.boolean() }),
      printTemplate,
      parseTemplate,
    ],
    [
      'split requests',
      fc.record({ table: name.map(encodeName), by: fc.constantFrom('parts', 'rows'), count: fc.integer({ min: 1 }) }),
      printSplitRequest,
      parseSplitRequest,
    ],
    [
      'properties',
      fc.array(fc.tuple(fc.oneof(word, fc.constantFrom('#A', 'A=B')), fc.oneof(path, junk, awkward))),
      printProperties,
      (text) => parseProperties(text).map(({ key, value }) => [key, value]),
    ],
  ])('%s', (_, values, print, parse) => holds(values, (value) => expect(parse(print(value))).toEqual(value)));
});

describe('no input hangs a parser, or makes it throw anything but a FormatError', () => {
  const parsers = {
    parseCmd,
    parseDdlMap,
    parseExt,
    parseProperties,
    parseSplitRequest,
    parseTemplate,
    parsePackageTimes,
    parseLogTimes,
    parseToc,
    parseTsk,
    parseWhr,
    errorLines,
    importedRows,
    decodeName,
  };
  const all = {
    ...parsers,
    tablesOf: (text) => tablesOf(parseStr(text)),
    checkConditions: (text) => checkConditions(text.split('\n')),
  };
  test.each(Object.entries(all))('%s', (_, parse) => {
    const outcome = (text) => {
      try {
        return void parse(text);
      } catch (error) {
        return error instanceof FormatError ? undefined : error;
      }
    };
    holds(junk, (text) => expect(outcome(text)).toBeUndefined());
    // Quadratic work on these would take hours.
    for (const piece of [' ', 'a', "'", '"', '1', '(', '\n', '\\', ' \\\n-', ' "a', 'a ', 'import of '])
      expect(outcome(`tab: x\nWHERE ${piece.repeat(400_000)}!`)).toBeUndefined();
  });
});

test('a backslash in a property is an ordinary character, and a key may be bare', () => {
  expect(parseProperties('commDir = C:\\comm\\\r\n! note\rskipR3ldctl\nempty=\nurl: a=b')).toEqual([
    { line: 1, key: 'commDir', value: 'C:\\comm\\' },
    { line: 3, key: 'skipR3ldctl', value: '' },
    { line: 4, key: 'empty', value: '' },
    { line: 5, key: 'url', value: 'a=b' },
  ]);
  expect(withProperty('# mine\na = 1\nb=2\n', 'a', 5)).toBe('# mine\na=5\nb=2\n');
});

test('a state may be followed by a comment, and stand in quotes', () => {
  const states = parseProperties('P=0 # retry\nQ = "-"\t# again\n"R"=\'+\'');
  expect(states.map(({ key, value }) => key + value)).toEqual(['P0', 'Q-', 'R+']);
});

test('setting a property replaces all of its continued lines', () => {
  expect(withProperty('a=-x \\\n  -y\nb=2 # mine\n', 'a', 'c #d')).toBe('a="c #d"\nb=2 # mine\n');
});

test("a merge takes states from the torn task file, and the rest, with a part's condition, from the backup", () => {
  const backup = parseTsk('T A C ok\nD A I xeq cnt:5\nWHERE ("K" > 1)\nP A~0 C xeq\nI A~1 C ign\n');
  expect(printTsk(mergeBackup(parseTsk('T A C ok\nD A I ok cnt:5\nWHERE ("K'), backup))).toBe(
    'T A C ok\nD A I ok cnt:5\nWHERE ("K" > 1)\nP A~0 C err\nI A~1 C ign\n',
  );
});

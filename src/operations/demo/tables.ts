/** A column's type, and SQL for its value from the row's number `i` and a pseudo-random number `r`. */
export interface Field {
  name: string;
  type: string;
  value: string;
}

export interface TableKind {
  /** The key columns after MANDT. Together they are distinct for each `i`. */
  key: Field[];
  fields: Field[];
  /** The columns of the secondary index after MANDT. */
  index: string;
}

const text = (name: string, value: string): Field => ({ name, type: 'TEXT NOT NULL', value });
const oneOf = (name: string, choices: string[]): Field => {
  const cases = choices.map((choice, position) => `WHEN ${position} THEN '${choice}'`);
  return text(name, `CASE r / 7 % ${choices.length} ${cases.join(' ')} END`);
};
const day = (name: string): Field => text(name, "printf('%d%02d%02d', 2019 + r % 6, 1 + r / 6 % 12, 1 + r / 72 % 28)");

const ITEMS: TableKind = {
  key: [
    text('BELNR', "printf('%010d', 100000000 + i / 4)"),
    { name: 'BUZEI', type: 'INTEGER NOT NULL', value: '1 + i % 4' },
  ],
  fields: [
    oneOf('BUKRS', ['1000', '2000', '3100']),
    day('BUDAT'),
    { name: 'DMBTR', type: 'REAL NOT NULL', value: '(r % 2000000 - 400000) / 100.0' },
    oneOf('WAERS', ['EUR', 'USD', 'JPY', 'CHF', 'EUR']),
    { name: 'SGTXT', type: 'TEXT', value: "iif(r % 5 = 0, NULL, 'Rechnung ' || (r % 99991))" },
  ],
  index: 'BUDAT',
};

const MASTER_DATA: TableKind = {
  key: [text('OBJNR', "printf('%012d', 1000 + i * 3)")],
  fields: [
    oneOf('ORT01', ['Köln', 'São Paulo', '東京', 'Kraków', 'Leeds']),
    day('ERDAT'),
    text('ERNAM', "'USER' || (r % 240)"),
    { name: 'MENGE', type: 'INTEGER', value: 'nullif(r % 5000, 0)' },
  ],
  index: 'ERNAM',
};

const CHANGES: TableKind = {
  key: [text('CHANGENR', "printf('%010d', 1 + i)")],
  fields: [
    oneOf('OBJECTCLAS', ['MATERIAL', 'DEBI', 'KRED', 'VERKBELEG']),
    day('UDATE'),
    { name: 'VARDATA', type: 'BLOB', value: "unhex(printf('%08x00%016x', r, r * 7919))" },
  ],
  index: 'UDATE',
};

export const KINDS = [ITEMS, MASTER_DATA, CHANGES];

/** The largest tables, largest first. */
export const WELL_KNOWN: [string, TableKind][] = [
  ['ACDOCA', ITEMS],
  ['BSEG', ITEMS],
  ['/BIC/AZSALES00', ITEMS],
  ['CDPOS', CHANGES],
  ['MSEG', ITEMS],
  ['EDID4', CHANGES],
  ['VBAP', ITEMS],
  ['CDHDR', CHANGES],
  ['COEP', ITEMS],
  ['EKPO', ITEMS],
  ['MARA', MASTER_DATA],
  ['LIPS', ITEMS],
  ['KNA1', MASTER_DATA],
  ['LFA1', MASTER_DATA],
];

/** The second view reads the first. */
export const VIEWS = [
  'CREATE VIEW V_DOC_TOTALS AS SELECT MANDT, BUKRS, BELNR, sum(DMBTR) AS DMBTR FROM BSEG GROUP BY MANDT, BUKRS, BELNR',
  'CREATE VIEW V_COMPANY_TOTALS AS SELECT MANDT, BUKRS, sum(DMBTR) AS DMBTR FROM V_DOC_TOTALS GROUP BY MANDT, BUKRS',
  'CREATE VIEW V_CHANGES AS SELECT MANDT, CHANGENR, CDHDR.UDATE, CDPOS.VARDATA FROM CDHDR JOIN CDPOS USING (MANDT, CHANGENR)',
  'CREATE VIEW "/BIC/VZSALES" AS SELECT MANDT, WAERS, count(*) AS ITEMS FROM "/BIC/AZSALES00" GROUP BY MANDT, WAERS',
];

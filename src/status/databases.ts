import type { CommDir } from '../commdir/commdir.js';
import { BUILTIN_PRODUCTS } from '../loader/url.js';
import type { Phase, Plan } from '../planning/plan.js';

const PRODUCTS: Record<string, string> = {
  ADA: 'MaxDB',
  DB2: 'Db2 for z/OS',
  DB4: 'Db2 for i',
  DB6: 'Db2',
  HDB: 'HANA',
  INF: 'Informix',
  MSS: 'SQL Server',
  ORA: 'Oracle',
  SYB: 'ASE',
  ...BUILTIN_PRODUCTS,
};

/** The record of the source lists all its objects, so it is read once for each plan. */
const sourceLabels = new WeakMap<Plan, string | undefined>();

/** SAP's tools find their database in the profile, which is secret, so of theirs only the target's kind is known. */
export async function databasesOf(
  commDir: CommDir,
  plan: Plan,
  reported: Partial<Record<Phase, string>>,
): Promise<{ source: string; target: string }> {
  const product = (type: string): string => PRODUCTS[type] ?? type;
  if (plan.tools === 'sap') return { source: 'SAP system', target: `SAP system on ${product(plan.dbType)}` };
  if (!sourceLabels.has(plan)) sourceLabels.set(plan, (await commDir.source.read())?.label);
  return {
    source: sourceLabels.get(plan) ?? reported.export ?? product(plan.pairing?.sourceType ?? plan.dbType),
    target: reported.import ?? product(plan.pairing?.targetType ?? plan.dbType),
  };
}

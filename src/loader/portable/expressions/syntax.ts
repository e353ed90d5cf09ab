/** SQL as it is written. What it means is for the database that wrote it to say. */
export type Syntax =
  /** `mark` is the quotation mark of the last part, if it has one. */
  | { kind: 'name'; parts: string[]; mark: string }
  | { kind: 'number' | 'text' | 'blob'; text: string }
  | Call
  | { kind: 'cast'; value: Syntax; type: string }
  | { kind: 'collate'; value: Syntax; collation: string }
  | { kind: 'query'; query: QuerySyntax };

/** A function has its name in small letters, and an operator or keyword in capitals. */
export interface Call {
  kind: 'call';
  name: string;
  args: Syntax[];
  isDistinct?: boolean;
}

export interface QuerySyntax {
  with: { name: string; columns: string[]; query: QuerySyntax }[];
  selects: SelectSyntax[];
  order: { value: Syntax; descending: boolean; nullsFirst: boolean | undefined }[];
  limit?: Syntax | undefined;
  offset?: Syntax | undefined;
}

export interface SelectSyntax {
  operator: string | undefined;
  isDistinct: boolean;
  /** A star is a name whose last part is an unquoted `*`. */
  outputs: { value: Syntax; alias: string | undefined }[];
  sources: SourceSyntax[];
  where: Syntax | undefined;
  groups: Syntax[];
  having: Syntax | undefined;
}

export interface SourceSyntax {
  from: string[] | QuerySyntax;
  alias: string | undefined;
  join: string;
  on?: Syntax | undefined;
  using?: string[] | 'natural' | undefined;
}

export function call(name: string, ...args: Syntax[]): Call {
  return { kind: 'call', name, args };
}

export function isStar(syntax: Syntax): boolean {
  return syntax.kind === 'name' && syntax.mark === '' && syntax.parts.at(-1) === '*';
}

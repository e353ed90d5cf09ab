import type { Profile } from './profile.js';

export type Mask = (text: string) => string;

/** Values this short are words like `ORA` or `C11`. Masking them would make a log useless. */
const MIN_SECRET_LENGTH = 8;
const SECRET_NAME = /PASS|PWD|_PW|SECRET|TOKEN|KEY|CREDENTIAL/i;
/** Of a URL, only the password is secret. */
const PATH = /^(sqlite:|postgres(ql)?:\/\/|\/|[A-Za-z]:\\)/;

/** Returns a function that blanks out the given secrets, and those of a profile, wherever a tool may have echoed them. */
export function maskOf(profile: Profile, others: (string | undefined)[] = []): Mask {
  const values = Object.entries(profile).flatMap(([name, value]) => {
    const isSecret = SECRET_NAME.test(name) || (value.length >= MIN_SECRET_LENGTH && !PATH.test(value));
    return [...(isSecret ? [value] : []), ...passwordsIn(value)];
  });
  // Logs are copied byte for byte, so a secret is looked for in that reading too.
  const forms = [...values, ...others].flatMap((value) =>
    value ? [value, Buffer.from(value).toString('latin1')] : [],
  );
  const secrets = [...new Set(forms)].sort((a, b) => b.length - a.length);
  return (text) => secrets.reduce((masked, secret) => masked.replaceAll(secret, '***'), text);
}

/** The keys and passwords that a list of R3load's or Migration Monitor's arguments holds. */
export function keysIn(args: string[]): string[] {
  return args.filter((_, index) => /^-(k|K|migrationKey|webhookUrl|\w*[Pp]assword)$/.test(args[index - 1] ?? ''));
}

function passwordsIn(value: string): string[] {
  const all = (pattern: RegExp): string[] =>
    [...value.matchAll(pattern)].flatMap(([, one, other]) => one ?? other ?? []);
  const inUrl = [...all(/^\w+:\/\/[^:/]*:(.*)@/g), ...all(/[?&](?:ssl)?password=([^&]*)/g)];
  const afterKeyword = all(/(?<=^|[\s'])(?:ssl)?password\s*=\s*(?:'((?:\\.|[^\\'])*)'|((?:\\.|\S)+))/gs);
  return [
    ...inUrl.flatMap((password) => [password, new URLSearchParams(`p=${password}`).get('p') ?? '']),
    ...afterKeyword.flatMap((password) => [password, password.replace(/\\(.)/gs, '$1')]),
  ];
}

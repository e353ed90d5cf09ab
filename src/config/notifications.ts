import { z } from 'zod';
import { type Option, type OptionTable, type OptionValues, text } from './option-types.js';
import type { Problems } from './problems.js';

/** The host, in brackets if it is an IPv6 address, and the port. */
export const MAIL_SERVER = /^(?:([\w.-]+)|\[([\da-f:]+)\])(?::(\d{1,5}))?$/i;
const ADDRESS = /^[^\s@<>,;"]+(@[^\s@<>,;"]+)?$/;

export function addressesIn(given: string): string[] {
  return given.split(/[\s,;]+/).filter(Boolean);
}

function checked(option: Option<string>, isValid: (given: string) => boolean): Option<string> {
  return { ...option, schema: z.string().refine(isValid) };
}

function delicate(option: Option<string>): Option<string> {
  return { ...option, isDelicate: true };
}

function isServer(given: string): boolean {
  const [match, , , port = '25'] = MAIL_SERVER.exec(given) ?? [];
  return match !== undefined && Number(port) > 0 && Number(port) < 65_536;
}

/** These reach every host through its monitor properties. */
export const MAIL_OPTIONS = {
  mailServer: checked(
    delicate(
      text(
        'HOST or HOST:PORT',
        'The SMTP server for mail on a failed package, a silent host and the end of the copy.',
        {
          byDefault: 'no mail; port 25',
        },
      ),
    ),
    isServer,
  ),
  mailFrom: checked(text('a mail address', 'The sender.', { byDefault: '`distmon@<machine>`' }), (given) =>
    ADDRESS.test(given),
  ),
  mailTo: checked(text('mail addresses, separated by , or ; or blanks', 'The recipients.'), (given) => {
    const addresses = addressesIn(given);
    return addresses.length > 0 && addresses.every((address) => ADDRESS.test(address));
  }),
  mailUser: text('NAME', 'The login at the SMTP server, if it needs one.'),
} satisfies OptionTable;

/** These never reach commDir, so only a command that is given them uses them. */
export const SECRET_OPTIONS = {
  mailPassword: delicate(text('PASSWORD', 'The password of `mailUser`. It never reaches commDir.')),
  webhookUrl: checked(
    delicate(text('an http or https URL', 'Gets each notification as JSON. It never reaches commDir.')),
    (given) => /^https?:\/\//i.test(given) && URL.canParse(given),
  ),
} satisfies OptionTable;

export const NOTIFICATIONS = { ...MAIL_OPTIONS, ...SECRET_OPTIONS };

type NotificationOptions = OptionValues<typeof NOTIFICATIONS>;

/** Half a configuration would show only when the first mail does not come. */
export function checkMail(options: NotificationOptions, problems: Problems): void {
  const needs = [
    ['mailServer', 'mailTo'],
    ['mailTo', 'mailServer'],
    ['mailPassword', 'mailUser'],
  ] as const;
  for (const [given, needed] of needs) {
    if (options[given] && !options[needed])
      problems.add(undefined, `${given} is set, and ${needed} is not. Set both, or neither.`);
  }
  if (options.mailUser && !options.mailPassword)
    problems.warn(undefined, 'mailUser is set, and mailPassword is not. Only a command that has it will send mail.');
}

/** The seconds that each package took, from a Time Analyzer report. Tables follow packages there, so the first line wins. */
export function parsePackageTimes(text: string): Map<string, number> {
  const times = new Map<string, number>();
  for (const line of text.split(/\r\n|\r|\n/)) {
    if (times.size > 0 && /^\s*table\s/i.test(line) && !/\d:\d\d/.test(line)) break;
    const [name, duration = ''] = line.trim().split(/\s+/);
    const [, hours, minutes, seconds] = /^(\d+):(\d\d):(\d\d)$/.exec(duration) ?? [];
    if (name && seconds !== undefined && !times.has(name)) {
      times.set(name, Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    }
  }
  return times;
}

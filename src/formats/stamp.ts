/** R3load's time stamp: `YYYYMMDDhhmmss` in local time, with no zone. */
export function printStamp(time: Date): string {
  const rest = [time.getMonth() + 1, time.getDate(), time.getHours(), time.getMinutes(), time.getSeconds()];
  return time.getFullYear() + rest.map((field) => String(field).padStart(2, '0')).join('');
}

/** Milliseconds since 1970, taking the stamp for this machine's local time. */
export function parseStamp(stamp: string): number {
  const field = (at: number): number => Number(stamp.slice(at, at + 2));
  return new Date(Number(stamp.slice(0, 4)), field(4) - 1, field(6), field(8), field(10), field(12)).getTime();
}

/** `YYYY-MM-DD hh:mm:ss` in local time. */
export function printLocalTime(time: number): string {
  return printStamp(new Date(time)).replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, '$1-$2-$3 $4:$5:$6');
}

/** R3load's time stamp: `YYYYMMDDhhmmss` in local time, with no zone. */
export function printStamp(time: Date): string {
  const rest = [time.getMonth() + 1, time.getDate(), time.getHours(), time.getMinutes(), time.getSeconds()];
  return time.getFullYear() + rest.map((field) => String(field).padStart(2, '0')).join('');
}

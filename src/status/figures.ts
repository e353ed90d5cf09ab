import type { Plan } from '../planning/plan.js';
import type { HostPhaseStatus } from './model.js';
import type { Throughput } from './timing.js';

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export function bytesText(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), UNITS.length - 1);
  const value = rounded / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${UNITS[power]}`;
}

export function durationText(seconds: number): string {
  if (seconds < 9.95) return `${Number(Math.max(seconds, 0).toFixed(1))} s`;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  const pair = (large: number, unit: string, small: number, smallUnit: string): string =>
    `${Math.floor(large)} ${unit}${small > 0 ? ` ${small} ${smallUnit}` : ''}`;
  if (whole < 3600) return pair(whole / 60, 'min', whole % 60, 's');
  const minutes = Math.round(whole / 60);
  return pair(minutes / 60, 'h', minutes % 60, 'min');
}

export function percentText(share: number): string {
  return `${Math.floor(share * 100)}%`;
}

export function countText(count: number): string {
  return count.toLocaleString('en-US');
}

export function plural(count: number, noun: string): string {
  return `${countText(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function sizeText(size: number, unit: Plan['sizeUnit'] | undefined): string {
  if (unit === 'bytes') return bytesText(size);
  return unit === 'seconds' ? durationText(size) : countText(Number(size.toPrecision(3)));
}

export function throughputText({ bytesPerSecond, packagesPerHour }: Throughput): string | undefined {
  if (bytesPerSecond !== undefined) return `${bytesText(bytesPerSecond)}/s`;
  return packagesPerHour === undefined ? undefined : `${countText(packagesPerHour)} packages/h`;
}

export function slotsText({ slotsInUse, jobs }: HostPhaseStatus): string {
  return `${slotsInUse} of ${jobs ?? '?'}`;
}

/** In the reader's time zone, with the date unless that is today's. */
export function clockText(time: string | number, withSeconds: boolean = false): string {
  const date = new Date(time);
  const clock = date.toTimeString().slice(0, withSeconds ? 8 : 5);
  if (date.toDateString() === new Date().toDateString()) return clock;
  return `${date.toLocaleDateString('en-GB', { weekday: 'short', day: 'numeric', month: 'short' })} ${clock}`;
}

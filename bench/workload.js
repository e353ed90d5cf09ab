// The packages of the scheduling benchmarks, from a seed.

export const HOSTS = ['H1', 'H2', 'H3', 'H4'];
export const SLOTS = 4;

/**
 * 400 packages whose times are log-normal, so that the longest tenth holds about half of the work. An import takes 1 to
 * 2.5 times as long as its export, or with `isEven` just as long. The whole is scaled so that its lower bound is `seconds`.
 * With `isRough`, each estimate is off by a factor between 1/3 and 3, and the last host works at half speed.
 */
export function workload({ seed, seconds, isRough, isEven = false }) {
  const random = generator(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const below = (limit) => {
    const value = normal();
    return value < limit ? value : below(limit);
  };
  const drawn = Array.from({ length: 400 }, (_, index) => {
    const exportTime = Math.exp(1.2 * below(2));
    const [ratio, error] = [1 + 1.5 * random(), 3 ** (2 * random() - 1)];
    return {
      name: `P${index + 1}`,
      export: exportTime,
      import: exportTime * (isEven ? 1 : ratio),
      error: isRough ? error : 1,
    };
  });
  const speeds = Object.fromEntries(HOSTS.map((host) => [host, isRough && host === HOSTS.at(-1) ? 0.5 : 1]));
  const scale = seconds / lowerBound(drawn, speeds);
  const packages = drawn.map((each) => ({ ...each, export: each.export * scale, import: each.import * scale }));
  return { packages, speeds, bound: lowerBound(packages, speeds) };
}

function lowerBound(packages, speeds) {
  const capacity = SLOTS * Object.values(speeds).reduce((sum, speed) => sum + speed);
  const work = (phase) => packages.reduce((sum, each) => sum + each[phase], 0) / capacity;
  return Math.max(work('export'), work('import'), ...packages.map((each) => each.export + each.import));
}

function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1) >>> 0 || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

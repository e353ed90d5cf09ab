import { Bench } from '../bench.js';
import { succeeds, typeOf } from '../workbench.js';

/** A copy with `--data-only`, whose target is inspected first. */
export class ExistingBench extends Bench {
  async look(role, choices, earlier, ...flags) {
    const [database, other] = role === 'source' ? [this.source, this.target] : [this.target, this.source];
    const args = ['inspect', role, '--peer', typeOf(other), '--data-only', ...choices, ...flags];
    const running = this.run('dbtool', earlier ? [...args, '--source'] : args, {
      database,
      input: JSON.stringify(earlier),
    });
    return JSON.parse((await succeeds(running)).stdout);
  }

  async check(...choices) {
    const source = await this.look('source', choices, await this.look('target', choices), '--check');
    const target = await this.look('target', choices, source, '--check');
    this.write('source.json', JSON.stringify(source));
    return { ...source, problems: [...source.problems, ...target.problems] };
  }

  prepare(...choices) {
    return super.prepare('--data-only', '-inspection', 'source.json', ...choices);
  }

  /** Returns what the checks have found. */
  async checkAndCopy(...choices) {
    const found = await this.check(...choices);
    if (found.problems.length > 0) throw new Error(found.problems.join('\n'));
    await this.copy({}, ...choices);
    return found;
  }
}

/** The flags with a value that these problems advise, as the tools take them. */
export function advisedFlags(problems) {
  const flags = [...problems.join('\n').matchAll(/(--exclude|--cast) ('[^']*'|\S+)/g)];
  return [...new Set(flags.map(([, flag, value]) => `${flag}=${value.replaceAll("'", '')}`))];
}

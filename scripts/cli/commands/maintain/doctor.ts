import { doctor } from '../../../jobs/setup/doctor/doctor.js';
import type { CommandSpec } from '../../command.js';

export const command: CommandSpec = {
  summary: "check the repository's settings, its secrets and the live site",
  async run({ job }) {
    const result = await doctor(job);
    return { result, lines: result.checks.map(({ name, state }) => `${state.padEnd(8)} ${name}`) };
  },
};

import { grouped } from '../util/text.js';
import type { Stream } from './command.js';

const CLEAR_LINE = '\r\u001b[2K';
const BAR_WIDTH = 20;

/** One line that redraws itself. Logs and pipes get nothing. */
export function progressOn(stream: Stream): {
  update: (done: number, total: number, label: string) => void;
  clear: () => void;
} {
  let isShown = false;
  const clear = (): void => {
    if (isShown) stream.write(CLEAR_LINE);
    isShown = false;
  };
  const update = (done: number, total: number, label: string): void => {
    if (!stream.isTTY) return;
    if (done >= total) {
      clear();
      return;
    }
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '.');
    stream.write(`${CLEAR_LINE}${label} [${bar}] ${grouped(done)}/${grouped(total)}`);
    isShown = true;
  };
  return { update, clear };
}

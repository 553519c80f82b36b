import { grouped } from '../util/text.js';
import type { Stream } from './command.js';

const CLEAR_LINE = '\r\u001b[2K';
const BAR_WIDTH = 20;
const LOG_EVERY_MS = 10_000;

/** One line that redraws itself. A log or a pipe gets a line now and then, and none from a quick job. */
export function progressOn(stream: Stream): {
  update: (done: number, total: number, label: string) => void;
  clear: () => void;
} {
  let [isShown, loggedAt] = [false, Date.now()];
  const clear = (): void => {
    if (isShown) stream.write(CLEAR_LINE);
    isShown = false;
  };
  const update = (done: number, total: number, label: string): void => {
    if (!stream.isTTY) {
      if (done >= total || Date.now() - loggedAt < LOG_EVERY_MS) return;
      stream.write(`${label}: ${grouped(done)}${total === Infinity ? '' : ` of ${grouped(total)}`}\n`);
      loggedAt = Date.now();
      return;
    }
    if (done >= total) {
      clear();
      return;
    }
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '.');
    stream.write(`${CLEAR_LINE}${label} [${bar}] ${grouped(done)}/${total === Infinity ? '?' : grouped(total)}`);
    isShown = true;
  };
  return { update, clear };
}

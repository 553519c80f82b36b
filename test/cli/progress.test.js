import { expect, onTestFinished, test, vi } from 'vitest';
import { progressOn } from '../../lib/cli/progress.js';

test('a log hears from a slow job every ten seconds, and nothing from a quick one', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const lines = [];
  const { update } = progressOn({ write: (line) => lines.push(line) });
  for (let done = 0; done < 8; done++) {
    update(done, 8, 'Importing');
    vi.advanceTimersByTime(3000);
  }
  expect(lines).toEqual(['Importing: 4 of 8\n']);
});

import pLimit from 'p-limit';

export type OnProgress = (done: number, total: number, label: string) => void;

/** Well under GitHub's limit of 100 requests at once. */
const AT_ONCE = 32;

export async function inParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  label = '',
  onProgress?: OnProgress,
): Promise<Result[]> {
  let done = 0;
  onProgress?.(done, items.length, label);
  return pLimit(AT_ONCE).map(items, async (item) => {
    const result = await work(item);
    onProgress?.(++done, items.length, label);
    return result;
  });
}

/** Notices that a service is down for everyone, so that a job stops asking. One slow plugin does not trip it. */
export class OutageWatch {
  #inARow = 0;

  get isDown(): boolean {
    return this.#inARow >= 10;
  }

  record(wasOutage: boolean): void {
    if (!this.isDown) this.#inARow = wasOutage ? this.#inARow + 1 : 0;
  }
}

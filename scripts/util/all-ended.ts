/** As `Promise.all`, but it fails only once all have ended, so that none still writes when the caller clears up. */
export async function allEnded<T>(tasks: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(tasks)).map((each) => {
    if (each.status === 'rejected') throw each.reason;
    return each.value;
  });
}

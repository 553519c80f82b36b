/** What decides the time that a feed states. */
export interface FeedTiming {
  now: string;
  /** For a feed that has no earlier text, as in a fresh checkout, where only the tracked feed is at hand. */
  tracked: string;
  readPrevious: (path: string) => string | undefined;
}

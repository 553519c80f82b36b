/** Environment variables. Jobs take them as an argument, so that a caller can give its own. */
export type Env = Readonly<Record<string, string | undefined>>;

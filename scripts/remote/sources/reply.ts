import { outage } from '../../util/findings/finding.js';
import { isRecord, own } from '../../util/plain-data.js';

/** A part of a server's answer. It is untrusted, so reading it as the wrong type is an outage and never a default. */
export class Reply {
  constructor(
    private readonly value: unknown,
    private readonly name = 'body',
    private readonly server = 'GitHub',
  ) {}

  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the cast that `isRight` justifies
  #expect<T>(isRight: boolean): T {
    if (!isRight) throw outage(`${this.server}'s answer has no usable "${this.name}".`);
    return this.value as T;
  }

  at(key: string): Reply {
    return new Reply(own(this.#expect<Record<string, unknown>>(isRecord(this.value)), key), key, this.server);
  }

  keys(): string[] {
    return Object.keys(this.#expect<object>(isRecord(this.value)));
  }

  orNone(): this | undefined {
    return this.value === undefined || this.value === null ? undefined : this;
  }

  text(): string {
    return this.#expect(typeof this.value === 'string');
  }

  /** For what an author may write in any shape. */
  ifText(): string | undefined {
    return typeof this.value === 'string' ? this.value : undefined;
  }

  number(): number {
    return this.#expect(Number.isSafeInteger(this.value) && Number(this.value) >= 0);
  }

  flag(): boolean {
    return this.orNone() ? this.#expect(typeof this.value === 'boolean') : false;
  }

  url(): string {
    return this.#expect(/^https?:\/\//.test(this.text()) && URL.canParse(this.text()));
  }

  time(): string {
    return this.#expect(!Number.isNaN(Date.parse(this.text())));
  }

  items(): Reply[] {
    return this.#expect<unknown[]>(Array.isArray(this.value)).map((item) => new Reply(item, this.name, this.server));
  }
}

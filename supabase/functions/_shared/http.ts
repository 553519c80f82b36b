const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'POST, OPTIONS',
  'access-control-allow-headers':
    'authorization, x-client-info, apikey, content-type, x-retry-count, traceparent, tracestate, baggage',
};
const MAX_BODY_BYTES = 2048;

class BadInput extends Error {}

export type Input = Record<string, unknown>;

const reply = (status: number, body: object): Response => Response.json(body, { status, headers: CORS });

/** Stops reading at the limit, whatever Content-Length claims. */
async function readInput(request: Request): Promise<Input> {
  const reader = request.body?.getReader();
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    size += part.value.length;
    if (size > MAX_BODY_BYTES) {
      await reader?.cancel();
      throw new BadInput(`The body is larger than ${MAX_BODY_BYTES} bytes.`);
    }
    text += decoder.decode(part.value, { stream: true });
  }
  try {
    const input: unknown = JSON.parse(text);
    if (typeof input === 'object' && input !== null) return input as Input;
  } catch {
    // Reported below.
  }
  throw new BadInput('The body must be a JSON object.');
}

function text(input: Input, key: string, pattern: RegExp, expected: string): string {
  const value = input[key];
  if (typeof value === 'string' && pattern.test(value)) return value;
  throw new BadInput(`${key} must be ${expected}.`);
}

export const pluginId = (input: Input): string =>
  text(input, 'plugin_id', /^[a-z0-9-]{1,50}$/, '1 to 50 of a-z, 0-9 and "-"');
export const deviceId = (input: Input): string =>
  text(input, 'device_id', /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i, 'a UUID');
export const version = (input: Input): string =>
  text(input, 'version', /^(?=.{5,100}$)\d+\.\d+\.\d+([-+][0-9A-Za-z.+-]+)?$/, 'a version such as 1.2.0');

export function flag(input: Input, key: string): boolean {
  const value = input[key];
  if (typeof value === 'boolean') return value;
  throw new BadInput(`${key} must be true or false.`);
}

/** Wraps a function's work in what both share: CORS, the method, bounded input, and errors that give nothing away. */
export function endpoint(work: (input: Input) => Promise<object>): (request: Request) => Promise<Response> {
  return async (request) => {
    if (request.method === 'OPTIONS') return new Response(null, { status: 204, headers: CORS });
    if (request.method !== 'POST') return reply(405, { ok: false, error: 'Use POST.' });
    try {
      return reply(200, { ok: true, ...(await work(await readInput(request))) });
    } catch (error) {
      if (error instanceof BadInput) return reply(400, { ok: false, error: error.message });
      console.error(error);
      return reply(500, { ok: false, error: 'It could not be recorded.' });
    }
  };
}

import { SrodError } from './errors.js';

/** An object's methods, as called from another process. */
export type Remote<Api> = {
  [Method in keyof Api]: Api[Method] extends (...given: infer Given) => infer Result
    ? (...given: Given) => Promise<Awaited<Result>>
    : never;
};

export function remoteOf<Api>(call: (method: string, argument: unknown) => Promise<unknown>): Remote<Api> {
  return new Proxy({}, { get: (_, method: string) => (argument: unknown) => call(method, argument) }) as Remote<Api>;
}

export interface Answer {
  id: number;
  result?: unknown;
  error?: string;
  errorClass?: string;
}

/** Requests that are waiting for their answers. */
export class PendingCalls {
  private nextId = 1;
  private readonly calls = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();

  /** Remote errors of these classes are thrown here with the same class. */
  constructor(private readonly errorClasses: (typeof SrodError)[] = []) {}

  begin(send: (id: number) => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const id = this.nextId++;
      send(id);
      this.calls.set(id, { resolve, reject });
    });
  }

  settle({ id, result, error, errorClass }: Answer): void {
    const call = this.calls.get(id);
    this.calls.delete(id);
    if (error === undefined) call?.resolve(result);
    else call?.reject(new (this.errorClasses.find(({ name }) => name === errorClass) ?? SrodError)(error));
  }

  failAll(error: string): void {
    for (const id of this.calls.keys()) this.settle({ id, error });
  }
}

import type { Problem } from '../../../libs/schema/problems.js';
import { byId, setText } from './dom.js';
import { formatClock } from './formats.js';

const QUESTION_TIMEOUT_MS = 3000;

/** A refusal may say which keys of the request it is about. */
export type RequestError = Error & { problems?: Problem[] };

function askForToken(): void {
  const dialog = byId<HTMLDialogElement>('login');
  if (!dialog.open) dialog.showModal();
  dialog.onclose = () => sessionStorage.setItem('token', byId<HTMLInputElement>('token').value.trim());
}

async function send<Answer>(path: string, init: RequestInit): Promise<Answer> {
  const token = sessionStorage.getItem('token');
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(init.body && { 'content-type': 'application/json' }),
  };
  const response = await fetch(path, { ...init, headers }).catch((cause: unknown) => {
    throw new Error(`The master gave no answer at ${formatClock(Date.now() / 1000)}.`, { cause });
  });
  const answer = (await response.json()) as Answer & { error: string; problems?: Problem[] };
  if (response.status === 401) askForToken();
  if (!response.ok) throw Object.assign(new Error(answer.error), { problems: answer.problems });
  return answer;
}

export function get<Answer>(path: string, query: Record<string, string | number | undefined> = {}): Promise<Answer> {
  const parameters = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
  );
  return send(`${path}?${parameters.toString()}`, { signal: AbortSignal.timeout(QUESTION_TIMEOUT_MS) });
}

type Method = 'POST' | 'PUT' | 'DELETE';

/** Sends a request to the master, and rejects with the master's reason if it fails. */
export function request(method: Method, path: string, body: object): Promise<unknown> {
  return send(path, { method, body: JSON.stringify(body) });
}

/** Asks for a change, and resolves to the answer, if there is one. A refusal stays on the page until it is dismissed, or the next change is asked for. */
export async function change(method: Method, path: string, body: object = {}): Promise<unknown> {
  const refusal = byId('refusal');
  refusal.hidden = true;
  byId('dismiss').onclick = () => (refusal.hidden = true);
  try {
    return await request(method, path, body);
  } catch (error) {
    setText(byId('refusal-text'), (error as Error).message);
    refusal.hidden = false;
    return undefined;
  }
}

import * as z from 'zod';
import { reasonOf } from '../../libs/base/errors.js';
import type { Controller } from '../../libs/run-control/controller.js';
import { parseRequest, runNumber } from '../../libs/run-control/requests.js';
import { SEVERITIES } from '../../libs/runtime/log/message.js';
import { choice, flag, integer, keys } from '../../libs/schema/fields.js';
import type { MessagePage } from './view-model.js';

const PAGE_MESSAGES = 200;
/** What STOP has to say comes after a run's end. */
const STOP_MS = 120_000;

const pageQuery = keys({
  severity: choice(SEVERITIES).optional(),
  application: z.string().optional(),
  link: z.string().optional(),
  text: z.string().optional(),
  run: runNumber.optional(),
  isOldestFirst: flag().optional(),
  file: z.string().optional(),
  offset: integer(0, Number.MAX_SAFE_INTEGER).default(0),
});

/** From a run's start to that of the next. */
async function timesOf({ archive }: Controller, run: number): Promise<{ sinceMs: number; untilMs?: number }> {
  const { startedAt, endedAt } = await archive.recordOf(run);
  const next = await archive.recordOf(run + 1).catch(() => undefined);
  const ends = [next?.startedAt ?? '', endedAt ?? ''].map((time, nth) => Date.parse(time) + nth * STOP_MS);
  const untilMs = Math.min(...ends.filter((ms) => ms > Date.parse(startedAt)));
  return { sinceMs: Date.parse(startedAt), untilMs: Number.isFinite(untilMs) ? untilMs : undefined };
}

/** A page of the log files. While those cannot be written or read, the messages that the master remembers. */
export async function messagePageOf(controller: Controller, query: object): Promise<MessagePage> {
  const { run, file, offset, ...filter } = parseRequest(pageQuery, { ...query });
  const { archive, messages, logging } = controller;
  const times = run === undefined ? {} : await timesOf(controller, run);
  let problem = archive.silence ?? logging.fileProblem;
  try {
    const from = file === undefined ? undefined : { file, offset };
    const paged = { ...filter, ...times, from, limit: PAGE_MESSAGES };
    if (!problem || from || run) return await archive.api.readLog({ ...logging.files, query: paged });
  } catch (error) {
    problem = reasonOf(error);
  }
  const latest = messages.find(filter).map((message) => ({ ...message, key: String(message.sequence) }));
  return {
    messages: filter.isOldestFirst ? latest : latest.reverse(),
    note: `${problem} These are from the latest messages that the master remembers.`,
  };
}

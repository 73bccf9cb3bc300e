import type { FastifyInstance } from 'fastify';
import * as z from 'zod';
import { nameAmong } from '../../base/text/words.js';
import { choice, flag, integer, keys } from '../../schema/fields.js';
import type { Controller } from '../controller.js';
import type { Status } from '../status.js';
import { Refusal } from '../../base/errors.js';
import { BadRequest, comment, count, linkNames, parseRequest, runNumber, startKeys } from '../requests.js';
import { COMMANDS } from '../state-machine.js';
import { SEVERITIES } from '../../runtime/log/message.js';
import { addPlotRoutes } from './plot-routes.js';

const commandPath = keys({ command: choice(COMMANDS) });
const runPath = keys({ runNumber });
const startBody = keys(startKeys);
const messageQuery = keys({
  after: integer(0, Number.MAX_SAFE_INTEGER).optional(),
  severity: choice(SEVERITIES).optional(),
  application: z.string().optional(),
  link: z.string().optional(),
  text: z.string().optional(),
  limit: count.optional(),
});
const setUpBody = keys({ links: linkNames.optional() });
const busyBody = keys({ forced: flag() });
const linkBody = keys({ removed: flag() });
const writtenBody = keys({ values: z.record(z.string().max(40), z.union([z.number(), z.string().max(510)])) });
const segmentBody = keys({ excluded: flag() });
const commentBody = keys({ comment, replaces: comment.optional() });
const runsQuery = keys({ where: z.string().optional(), limit: integer(1, 10_000).default(100) });

/** The routes of docs/api.md. Those that change something answer with the status after the change. */
export function addApiRoutes(server: FastifyInstance, controller: Controller): void {
  const statusAfter = (change: Promise<void>): Promise<Status> => change.then(() => controller.status());
  const linkNamed = (typed: string): string => {
    const names = controller.status().links.map(({ name }) => name);
    return nameAmong(names, typed) ?? typed;
  };

  server.get('/api/status', () => controller.status());
  server.post('/api/commands/:command', ({ params, body }) => {
    const [{ command }, options] = [parseRequest(commandPath, params), parseRequest(startBody, body)];
    const setting = options.setting && { ...options.setting, links: options.setting.links?.map(linkNamed) };
    return statusAfter(controller.command(command, { ...options, setting }));
  });
  server.post('/api/restart', () => statusAfter(controller.restart()));
  server.post('/api/setup', ({ body }) =>
    statusAfter(controller.setUp({ links: parseRequest(setUpBody, body).links?.map(linkNamed) })),
  );
  server.get('/api/registers', () => controller.registers);
  server.post<{ Params: { name: string } }>('/api/links/:name/written', ({ params, body }) => {
    controller.noteWritten?.(linkNamed(params.name), parseRequest(writtenBody, body).values);
    return {};
  });
  server.put('/api/busy', ({ body }) => statusAfter(controller.forceBusy(parseRequest(busyBody, body).forced)));
  server.put<{ Params: { name: string } }>('/api/links/:name', ({ params, body }) =>
    statusAfter(controller.setLinkRemoved(linkNamed(params.name), parseRequest(linkBody, body).removed)),
  );
  server.get('/api/messages', ({ query }) => {
    const filter = parseRequest(messageQuery, { ...(query as object) });
    return controller.messages.find({ ...filter, link: filter.link && linkNamed(filter.link) });
  });
  server.put<{ Params: { name: string } }>('/api/segments/:name', ({ params, body }) =>
    statusAfter(controller.setSegmentExcluded(params.name, parseRequest(segmentBody, body).excluded)),
  );
  addPlotRoutes(server, controller);
  server.get('/api/runs', ({ query }) =>
    controller.archive.api
      .list(parseRequest(runsQuery, { ...(query as object) }))
      .catch((error: Error) => Promise.reject(error instanceof Refusal ? new BadRequest(error.message) : error)),
  );
  server.get('/api/runs/:runNumber', ({ params }) =>
    controller.archive.recordOf(parseRequest(runPath, params).runNumber),
  );
  server.put('/api/runs/:runNumber/comment', async ({ params, body }) => {
    const number = parseRequest(runPath, params).runNumber;
    await controller.archive.api.setComment({ runNumber: number, ...parseRequest(commentBody, body) });
    return controller.archive.api.get(number);
  });
}

import type { FastifyInstance } from 'fastify';
import * as z from 'zod';
import { monotonicMs } from '../../libs/base/clock.js';
import { NotFound } from '../../libs/base/errors.js';
import { scalerAlarms } from '../../libs/schema/alarms.js';
import { keys, rate, share } from '../../libs/schema/fields.js';
import type { Controller } from '../../libs/run-control/controller.js';
import { BadRequest, parseRequest, runNumber } from '../../libs/run-control/requests.js';
import type { Asset } from './assets.js';
import { messagePageOf } from './log-pages.js';
import { metricsOf } from './metrics.js';
import type { Observer } from './observer.js';
import { runDetailsOf } from './run-details.js';
import type { PanelView } from './view-model.js';

const PUBLIC = { config: { isPublic: true } };
const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'";

const adjustmentBody = keys({ rateHz: rate(40e6).optional(), occupancy: share().optional() });
const runPath = keys({ runNumber });
const faultBody = keys({ fault: z.string('must be text, such as A01-E02:slip') });

/** An emulator that the panel may control. */
export interface EmulatorControl {
  /** What each fault does, by name. */
  faults: Record<string, string>;
  stats(): Promise<{ rateHz: number; occupancy: number }>;
  adjust(change: { rateHz?: number; occupancy?: number }): Promise<void>;
  inject(fault: string): Promise<void>;
}

function addEmulatorRoutes(server: FastifyInstance, emulator: EmulatorControl): void {
  const statsAfter = async (change: Promise<void>): Promise<object> => {
    await change.catch((error: Error) => Promise.reject(new BadRequest(error.message)));
    return emulator.stats();
  };
  server.get('/api/emulator', () => emulator.stats());
  server.put('/api/emulator', ({ body }) => statsAfter(emulator.adjust(parseRequest(adjustmentBody, body))));
  server.post('/api/emulator/faults', ({ body }) => statsAfter(emulator.inject(parseRequest(faultBody, body).fault)));
}

/** The panel, `/metrics` and `/healthz`. The page asks for what it shows, so a browser that stalls costs nothing. */
export function addPanelRoutes(
  server: FastifyInstance,
  controller: Controller,
  observer: Observer,
  assets: Map<string, Asset>,
  emulator?: EmulatorControl,
): void {
  for (const [url, { content, contentType }] of assets) {
    server.get(url, PUBLIC, (_, reply) => {
      reply.type(contentType).header('content-security-policy', CONTENT_POLICY);
      return content;
    });
  }
  server.get<{ Querystring: { after?: string } }>('/panel/view', async ({ query }): Promise<PanelView> => {
    const stats = await emulator?.stats().catch(() => undefined);
    const trend = observer.trend.filter(({ time }) => time > Number(query.after ?? 0));
    const clock = { monotonicSeconds: monotonicMs() / 1000, wallSeconds: Date.now() / 1000 };
    const control =
      emulator && stats ? { rateHz: stats.rateHz, occupancy: stats.occupancy, faults: emulator.faults } : null;
    return { ...observer.look(), scalerAlarms: observer.scalerAlarms, trend, clock, emulator: control };
  });
  server.get('/panel/messages', ({ query }) => messagePageOf(controller, query as object));
  server.get('/panel/runs/:runNumber', ({ params }) =>
    runDetailsOf(controller.archive, parseRequest(runPath, params).runNumber),
  );
  server.get('/api/alarms/scalers', () => observer.scalerAlarms);
  server.put('/api/alarms/scalers', ({ body }) => {
    const [alarms, { scalers = {} }] = [parseRequest(scalerAlarms, body), controller.status()];
    const unknown = alarms.find(({ scaler }) => !Object.hasOwn(scalers, scaler));
    if (unknown) throw new NotFound(`There is no scaler ${unknown.scaler}.`);
    return (observer.scalerAlarms = alarms);
  });
  server.get('/healthz', PUBLIC, (_, reply) => {
    const { status, health } = observer.look();
    const [{ level }] = health.findings;
    const { state, busyForSeconds } = status;
    return reply.code(level === 'error' ? 503 : 200).send({ health: level, state, busyForSeconds });
  });
  server.get('/metrics', async (_, reply) => {
    const { contentType, text } = await metricsOf(controller.status());
    return reply.type(contentType).send(text);
  });
  if (emulator) addEmulatorRoutes(server, emulator);
}

import type { AddressInfo } from 'node:net';
import Fastify, { type FastifyInstance } from 'fastify';
import { errorCode, NotFound, reasonOf, Refusal } from '../../base/errors.js';
import { formatEndpoint, listenError, LOOPBACK } from '../../base/network/net.js';
import type { Config } from '../../schema/config.js';
import { type Controller, DEFAULT_CONTROL_PORT } from '../controller.js';
import { BadRequest } from '../requests.js';
import { addApiRoutes } from './api.js';
import { denialOf } from './guard.js';

const BODY_LIMIT_BYTES = 1 << 14;
const REQUEST_TIMEOUT_MS = 10_000;
/** A client that neither reads nor writes for this long is hung up on. It is longer than any command takes. */
const IDLE_TIMEOUT_MS = 120_000;
const MAX_CONNECTIONS = 64;

/** Adds routes, such as the panel's. A route whose config has `isPublic` is served without the token. */
export type Extension = (server: FastifyInstance) => void;

export interface ControlPort {
  url: string;
  close(): Promise<void>;
}

function statusCodeOf(error: unknown): number {
  if (error instanceof BadRequest) return 400;
  if (error instanceof NotFound) return 404;
  if (error instanceof Refusal) return 409;
  return (error as { statusCode?: number }).statusCode ?? 500;
}

function textOf(error: unknown): string {
  return statusCodeOf(error) === 415 ? 'A body needs the header `content-type: application/json`.' : reasonOf(error);
}

/** Bodies are checked with zod. Without compilers of its own, fastify would load a JSON Schema stack for nothing. */
function noCompiler(): never {
  throw new Error('routes have no JSON schemas');
}

function createServer(controller: Controller, access: Config['control'], extensions: Extension[]): FastifyInstance {
  const server = Fastify({
    bodyLimit: BODY_LIMIT_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: IDLE_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1024 },
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
  });
  server.server.maxConnections = MAX_CONNECTIONS;
  server.addHook('onRequest', async (request, reply) => {
    const { isPublic = false } = request.routeOptions.config as { isPublic?: boolean };
    const denial = denialOf(request.headers, access, !isPublic);
    reply.header('x-content-type-options', 'nosniff').header('cache-control', 'no-store');
    if (denial) await reply.code(denial.statusCode).send({ error: denial.error });
  });
  const parseJson = server.getDefaultJsonParser('error', 'error');
  server.addContentTypeParser('application/json', { parseAs: 'string' }, (request, body: string, done) =>
    body === '' ? done(null, undefined) : void parseJson(request, body, done),
  );
  server.setErrorHandler((error, _request, reply) => reply.code(statusCodeOf(error)).send({ error: textOf(error) }));
  server.setNotFoundHandler(({ method, url }, reply) =>
    reply.code(404).send({ error: `There is no ${method} ${url}.` }),
  );
  addApiRoutes(server, controller);
  for (const extend of extensions) extend(server);
  return server;
}

export async function openControlPort(
  controller: Controller,
  access: Config['control'],
  extensions: Extension[] = [],
): Promise<ControlPort> {
  const { host, port = DEFAULT_CONTROL_PORT } = access;
  const server = createServer(controller, access, extensions);
  try {
    await server.listen({ host, port });
  } catch (error) {
    await server.close();
    // Nobody asked for the default port, so a second cluster on the same PC need not fail over it.
    const mayMove = access.port === undefined && errorCode(error) === 'EADDRINUSE';
    if (mayMove) return openControlPort(controller, { ...access, port: 0 }, extensions);
    throw listenError('The control port', { host, port }, error);
  }
  const shownHost = ['0.0.0.0', '::'].includes(host) ? LOOPBACK : host;
  const url = `http://${formatEndpoint({ host: shownHost, port: (server.server.address() as AddressInfo).port })}`;
  return { url, close: () => server.close() };
}

import Fastify, { type FastifyInstance } from 'fastify';
import { NotFound, reasonOf, Refusal } from '../../base/errors.js';
import type { Controller } from '../controller.js';
import { BadRequest } from '../requests.js';
import { addApiRoutes } from './api.js';
import { type Access, denialOf } from './guard.js';

const BODY_LIMIT_BYTES = 1 << 14;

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

/** The API behind its guard. More routes may be added: one whose config has `isPublic` is served without the token. */
export function createRouter(controller: Controller, access: Access): FastifyInstance {
  const server = Fastify({
    bodyLimit: BODY_LIMIT_BYTES,
    routerOptions: { maxParamLength: 1024 },
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
  });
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
  return server;
}

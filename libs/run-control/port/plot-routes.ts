import type { FastifyInstance } from 'fastify';
import * as z from 'zod';
import { selectionKeys } from '../../schema/config.js';
import { integer, keys } from '../../schema/fields.js';
import { sentenceOf } from '../../schema/problems.js';
import type { Controller } from '../controller.js';
import { count, parseRequest, runNumber } from '../requests.js';

const segmentKeys = { segment: z.string().optional() };
const segmentQuery = keys(segmentKeys);
const qualityQuery = keys({
  ...segmentKeys,
  link: z.string().optional(),
  table: z.string().optional(),
  channel: integer(-(2 ** 31), 2 ** 32).optional(),
});
const referenceBody = keys({ runNumber: runNumber.optional() });
const spyBody = keys(selectionKeys);
const spyPath = keys({ id: count });

type Named = { Params: { name: string } };

/** The routes that the monitor answers. */
export function addPlotRoutes(server: FastifyInstance, controller: Controller): void {
  const plotsOf = (query: unknown): ReturnType<Controller['plots']> =>
    controller.plots(parseRequest(segmentQuery, { ...(query as object) }).segment);

  server.get('/api/quality', ({ query }) => {
    const { segment, ...choice } = parseRequest(qualityQuery, { ...(query as object) });
    return controller.plots(segment).quality(choice);
  });
  server.delete('/api/quality', ({ query }) =>
    plotsOf(query)
      .reset({})
      .then(() => controller.status()),
  );
  server.put('/api/quality/reference', ({ query, body }) =>
    plotsOf(query)
      .setReference(parseRequest(referenceBody, body))
      .then(() => ({})),
  );
  server.get('/api/histograms', ({ query }) => plotsOf(query).histograms());
  server.put<Named>('/api/histograms/:name', async ({ query, params: { name }, body }, reply) => {
    const problems = await plotsOf(query).setHistogram({ name, definition: body ?? {} });
    const error = problems.map((problem) => sentenceOf(problem, () => 'Bad request')).join('\n');
    return problems.length > 0 ? reply.code(400).send({ error, problems }) : {};
  });
  server.delete<Named>('/api/histograms/:name', ({ query, params: { name } }) =>
    plotsOf(query)
      .setHistogram({ name })
      .then(() => ({})),
  );
  server.delete<Named>('/api/histograms/:name/counts', ({ query, params }) =>
    plotsOf(query)
      .reset({ histogram: params.name })
      .then(() => ({})),
  );
  server.post('/api/spies', async ({ body }) => ({ id: await controller.spies.addSpy(parseRequest(spyBody, body)) }));
  server.get('/api/spies/:id', ({ params }) => controller.spies.pollSpy(parseRequest(spyPath, params).id));
  server.delete('/api/spies/:id', ({ params }) => (controller.spies.removeSpy(parseRequest(spyPath, params).id), {}));
}

import type { Server } from 'node:http';
import { readPanelAssets } from '../../apps/panel/assets.js';
import type { Observer } from '../../apps/panel/observer.js';
import { addPanelRoutes, type EmulatorControl } from '../../apps/panel/routes.js';
import type { Controller } from '../../libs/run-control/controller.js';
import type { Access } from '../../libs/run-control/port/guard.js';
import { createRouter } from '../../libs/run-control/port/router.js';

/** All that a control port serves: the API and the panel. */
export async function routesOf(
  controller: Controller,
  access: Access,
  observer: Observer,
  emulator?: EmulatorControl,
): Promise<Server> {
  const router = createRouter(controller, access);
  addPanelRoutes(router, controller, observer, await readPanelAssets(), emulator);
  await router.ready();
  return router.server;
}

import { createServer, type Server } from 'node:http';
import { errorCode } from '../../base/errors.js';
import { type Endpoint, formatEndpoint, listen, LOOPBACK } from '../../base/network/net.js';
import type { Config } from '../../schema/config.js';
import { DEFAULT_CONTROL_PORT } from '../controller.js';

const TIMEOUTS = { requestTimeout: 10_000, keepAliveTimeout: 72_000 };
/** A client that neither reads nor writes for this long is hung up on. It is longer than any command takes. */
const IDLE_TIMEOUT_MS = 120_000;
const MAX_CONNECTIONS = 64;

export interface ControlPort {
  url: string;
  /** The first request would load them too, and might do so in mid-run. */
  loadRoutes(): void;
  close(): void;
}

/**
 * Takes the port at once, which shows whether another cluster has it. Requests are passed on to the server that has
 * the routes, and wait until that has loaded.
 */
export async function openControlPort(
  { host, port: wanted }: Config['control'],
  loadRoutes: () => Promise<Server>,
): Promise<ControlPort> {
  let loading: Promise<Server> | undefined;
  const routes = (): Promise<Server> => (loading ??= loadRoutes());
  const servers: Server[] = [];
  const listenOn = (endpoint: Endpoint): Promise<number> => {
    const server = createServer(TIMEOUTS);
    for (const event of ['request', 'clientError'])
      server.on(event, (...given: unknown[]) => void routes().then((router) => router.emit(event, ...given)));
    server.maxConnections = MAX_CONNECTIONS;
    servers.push(server.setTimeout(IDLE_TIMEOUT_MS));
    return listen(server, endpoint, 'The control port');
  };
  const port = await listenOn({ host, port: wanted ?? DEFAULT_CONTROL_PORT }).catch((error: Error) => {
    // Nobody asked for the default port, so a second cluster on the same PC need not fail over it.
    if (wanted === undefined && errorCode(error.cause) === 'EADDRINUSE') return listenOn({ host, port: 0 });
    throw error;
  });
  // That name has two addresses, and it has one of them by now.
  if (host === 'localhost') await Promise.allSettled([LOOPBACK, '::1'].map((host) => listenOn({ host, port })));
  return {
    url: `http://${formatEndpoint({ host: ['0.0.0.0', '::'].includes(host) ? LOOPBACK : host, port })}`,
    loadRoutes: () => void routes(),
    close: () => servers.forEach((server) => server.close().closeAllConnections()),
  };
}

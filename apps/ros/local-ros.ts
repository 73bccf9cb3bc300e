import { iterateFragments, parseRob, type RosAccess } from './ros-access.js';
import { type RosOptions, RosServer } from './ros-server.js';

const TAKE_AT_A_TIME = 256;

export interface Ros extends RosAccess {
  /** Where readout links connect: the `output.ros` of a configuration. */
  readonly link: { host: string; port: number };
  /** Where `connectRos`, or a client generated from proto/ros.proto, connects. */
  readonly requests: { host: string; port: number };
}

export async function startLocalRos(options: RosOptions): Promise<Ros> {
  const server = new RosServer(options);
  const { host, port, requestPort } = await server.start();
  const { system } = server;
  const taken: Int32Array[] = [];
  const later = <Result>(work: () => Result): Promise<Result> => Promise.resolve().then(work);
  let isClosed = false;
  return {
    link: { host, port },
    requests: { host, port: requestPort },
    request: (l1id, sourceIds) => later(() => system.request(l1id, sourceIds).map(parseRob)),
    clear: (l1ids) => later(() => l1ids.filter((l1id) => !system.clear(l1id)).length),
    status: () => later(() => system.status()),
    fragments: () =>
      iterateFragments(
        taken,
        () => system.take(TAKE_AT_A_TIME),
        () => isClosed,
      ),
    close: () => later(() => void ((isClosed = true), server.close())),
  };
}

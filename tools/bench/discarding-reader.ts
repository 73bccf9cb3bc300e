/** Reads the boards' streams and throws them away: no readout on this machine can be faster than this. */
import { connect } from 'node:net';
import type { Endpoint } from '../../libs/base/network/net.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';

export class DiscardingReader {
  read(links: Endpoint[]): void {
    const onread = { buffer: new Uint8Array(1 << 18), callback: () => true };
    for (const { host, port } of links) connect({ host, port, onread }).on('error', () => undefined);
  }
}

serveParent(new DiscardingReader());

/** A SiTCP core takes one client, and has no keep-alive by default. After a cable pull it can hold a dead connection for ever. */
import type { Endpoint } from '../../base/network/net.js';
import { hex } from '../../formats/wire.js';
import { RbcpClient } from './client.js';
import { ControlBit, CoreRegister } from './packet.js';

const RESET_BYTES = [ControlBit.Reset | ControlBit.Nagle, ControlBit.Nagle];

async function withClient<Result>(board: Endpoint, work: (client: RbcpClient) => Promise<Result>): Promise<Result> {
  const client = new RbcpClient(board);
  return work(client).finally(() => client.close());
}

export function isCoreAnswering(board: Endpoint): Promise<boolean> {
  return withClient(board, (client) => client.read(CoreRegister.Control, 1)).then(
    () => true,
    () => false,
  );
}

/** Ends the board's TCP connection, and leaves its own registers alone. A core that is being reset may not answer. */
export function resetCore(board: Endpoint): Promise<void> {
  return withClient(board, async (client) => {
    for (const byte of RESET_BYTES)
      await client.write(CoreRegister.Control, Uint8Array.of(byte)).catch(() => undefined);
  });
}

export function deadConnectionAdvice(link: string): string {
  const commands = RESET_BYTES.map(
    (byte) => `\`srod rbcp write ${link} ${hex(CoreRegister.Control)} ${hex(byte, 2).slice(2)}\``,
  );
  return `${link} answers over RBCP but takes no connection. Unless another program reads it, it still holds a dead one, as after a cable pull. ${commands.join(' and then ')} free it.`;
}

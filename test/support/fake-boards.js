/** Boards and a ROS on real loopback sockets, with none of the product's code. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { boardFrame, linkConfigs, makeTriggers, ttcFrame } from './spec.js';

const host = '127.0.0.1';
const TICK_MS = 5;

/** Each worker has ports of its own, below those that Linux hands out. So no other test takes one that is closed for a while. */
const PORTS_PER_WORKER = 2000;
const FIRST_PORT = 10_000 + PORTS_PER_WORKER * (Number(process.env.VITEST_POOL_ID ?? 0) % 6);
let portsUsed = process.pid;

async function listenOnNewPort(server) {
  for (let tries = 1; ; tries++) {
    try {
      return await once(server.listen(FIRST_PORT + (portsUsed++ % PORTS_PER_WORKER), host), 'listening');
    } catch (error) {
      if (error.code !== 'EADDRINUSE' || tries === PORTS_PER_WORKER) throw error;
    }
  }
}

/** A TCP server, whose `socket` is its latest client. */
export async function listen(onClient = (socket) => socket.resume()) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    peer.socket = socket.on('error', () => {});
    sockets.push(socket);
    onClient(socket);
  });
  const peer = {
    async open() {
      await (peer.port ? once(server.listen(peer.port, host), 'listening') : listenOnNewPort(server));
      peer.port = server.address().port;
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  await peer.open();
  onTestFinished(peer.close);
  return peer;
}

export async function freePorts(count) {
  const servers = await Promise.all(Array.from({ length: count }, () => listen()));
  await Promise.all(servers.map((server) => server.close()));
  return servers.map(({ port }) => port);
}

/** Acknowledges RBCP writes to the busy register. */
async function serveBusyLine(onValue) {
  const socket = createSocket('udp4').on('message', (request, sender) => {
    if (request.readUInt16BE(0) !== 0xff80 || request.readUInt32BE(4) !== 0x10) return;
    onValue(request[8] === 1);
    socket.send(Buffer.from([0xff, 0x88, ...request.subarray(2)]), sender.port, host);
  });
  await once(socket.bind(0, host), 'listening');
  onTestFinished(() => void socket.close());
  return { host, port: socket.address().port, address: 0x10 };
}

/** A TTC board and some Sector Logic boards. `sent` lists the triggers so far. Link 0 is the TTC board. */
export async function startCrate({ boards = 2, seed = 1, mostCells = 4, ecrAt = [150, 2500] } = {}) {
  let triggers = [];
  const links = await Promise.all(Array.from({ length: 1 + boards }, () => listen()));
  let timer;
  const crate = {
    links,
    sent: [],
    isBusy: true,
    busyWrites: 0,
    /** Sends triggers at once, whatever the busy line says. The frames of `silent` links are lost. */
    send(count, silent = []) {
      const end = crate.sent.length + count;
      // A longer list from the same seed begins with the shorter one.
      if (end > triggers.length) triggers = makeTriggers(4 * end, { boards, seed, mostCells, ecrAt });
      const batch = triggers.slice(crate.sent.length, end);
      crate.sent.push(...batch);
      links.forEach(({ socket }, link) => {
        const frames = batch.map((trigger) => (link === 0 ? ttcFrame(trigger) : boardFrame(trigger, link - 1)));
        if (socket?.writable && !silent.includes(link)) socket.write(Buffer.concat(frames));
      });
    },
    /** Sends triggers whenever busy is off. */
    flow(rateHz = 2000) {
      crate.halt();
      timer = setInterval(() => crate.isBusy || crate.send((rateHz * TICK_MS) / 1000), TICK_MS);
    },
    halt: () => clearInterval(timer),
  };
  const line = await serveBusyLine((isBusy) => {
    crate.isBusy = isBusy;
    crate.busyWrites += Number(isBusy);
  });
  crate.config = { links: linkConfigs(links.map(({ port }) => port)), busy: { line } };
  onTestFinished(crate.halt);
  return crate;
}

/** Keeps what it is sent. Pausing its socket is XOFF. */
export async function startRos(format = 'rob') {
  const chunks = [];
  const ros = await listen((socket) => socket.on('data', (chunk) => chunks.push(chunk)));
  return Object.assign(ros, { config: { host, port: ros.port, format }, bytes: () => Buffer.concat(chunks) });
}

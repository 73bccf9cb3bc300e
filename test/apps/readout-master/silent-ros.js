// Runs in a network namespace of its own, in which it can make a loopback address fall silent as a PC without power does.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { startEmulator, startReadout } from 'srod';
import { waitUntil } from '#dist/libs/base/clock.js';

const host = '127.0.0.9';
const ip = (words) => execFileSync(process.env.IP, words.split(' '));

// By default, the rule for local addresses comes before any other.
ip('rule add priority 100 lookup local');
ip('rule delete priority 0');
const ros = createServer((socket) => socket.on('error', () => undefined).resume());
await once(ros.listen(0, host), 'listening');
const emulator = await startEmulator({ rateHz: 10_000 });
const readout = await startReadout({ ...emulator.config, output: { ros: { host, port: ros.address().port } } });
const buildsMore = ({ events }) => waitUntil(() => readout.status().events > events + 1000, 30_000, 50);
await buildsMore(readout.status());

ip(`rule add priority 10 from ${host} blackhole`);
const sinceMs = performance.now();
await waitUntil(() => readout.status().busyCauses.includes('rosFailed'), 40_000, 50);
const [causes, seconds] = [readout.status().busyCauses, (performance.now() - sinceMs) / 1000];
ip('rule delete priority 10');
await waitUntil(() => !readout.status().busy, 30_000, 50);
await buildsMore(readout.status());
const summary = await readout.stop();
await emulator.close();
console.log(JSON.stringify({ causes, seconds, summary }));
process.exit();

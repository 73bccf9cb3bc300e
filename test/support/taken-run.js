/** Runs that a real cluster has taken from fake boards, and a reader for the tables' CSV. */
import { startRun } from './cluster.js';
import { runFolder } from './run-output.js';

/** `sendAll` gets the crate. */
export async function takeRun(config, sendAll, given) {
  const { crate, cluster } = await startRun(config, { crate: given });
  await sendAll(crate);
  await cluster.reaches({ events: crate.sent.length });
  const record = await cluster.stop();
  return { crate, record, cwd: cluster.folder, folder: runFolder(cluster.folder) };
}

export function rowsOf(csv) {
  const cellsOf = (line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/);
  const [names, ...lines] = csv.trim().split('\n').map(cellsOf);
  const valueOf = (text) => (text === '' ? null : Number.isNaN(Number(text)) ? text : Number(text));
  return lines.map((cells) => Object.fromEntries(names.map((name, at) => [name, valueOf(cells[at])])));
}

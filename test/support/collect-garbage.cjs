/** Loaded into each of a cluster's threads, so that a test can measure what they keep and not their garbage. */
const { writeFileSync } = require('node:fs');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { isMainThread } = require('node:worker_threads');

const channel = new BroadcastChannel('collect-garbage');
channel.unref();

function collect() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
}

if (isMainThread) {
  let [workers, awaited] = [0, 0];
  const noteDone = () => --awaited === 0 && writeFileSync(`${process.env.COLLECTED_FOLDER}/${process.pid}`, '');
  process.on('worker', (worker) => {
    workers++;
    worker.on('exit', () => workers--);
  });
  channel.onmessage = noteDone;
  process.on('SIGUSR2', () => {
    awaited = workers + 1;
    channel.postMessage('collect');
    collect();
    noteDone();
  });
} else {
  channel.onmessage = ({ data }) => {
    if (data !== 'collect') return;
    collect();
    channel.postMessage('done');
  };
}

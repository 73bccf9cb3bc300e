import { SampleRing } from '../../libs/analysis/live/sample-ring.js';
import { HELPER_DESCRIPTOR, serveParent } from '../../libs/processes/app/helper-process.js';
import { Monitor } from './monitor.js';

serveParent(new Monitor(new SampleRing(HELPER_DESCRIPTOR)), { isSerial: true });

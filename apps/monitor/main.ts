import { SampleRing } from '../../libs/analysis/live/sample-ring.js';
import { FIRST_SHARED_DESCRIPTOR } from '../../libs/processes/app/parent.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
import { Monitor } from './monitor.js';

serveParent(new Monitor(new SampleRing(FIRST_SHARED_DESCRIPTOR)), { isSerial: true });

import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
import { ownerOf } from '../../libs/run-record/database/owner.js';
import { Archivist } from './archivist.js';

preferSmallHeap();
serveParent(new Archivist(process.argv[3], ownerOf(process.ppid)), { isSerial: true });

import { serveParent } from '../../libs/processes/app/helper-process.js';
import { ownerOf } from '../../libs/run-record/database/owner.js';
import { Archivist } from './archivist.js';

serveParent(new Archivist(process.argv[3], ownerOf(process.ppid)), { isSerial: true });

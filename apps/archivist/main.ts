import { serveParent } from '../../libs/cluster/helper-process.js';
import { ownerOf } from '../../libs/run-database/owner.js';
import { Archivist } from './archivist.js';

serveParent(new Archivist(process.argv[3], ownerOf(process.ppid)), { isSerial: true });

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectFailure, srod, tempFolder } from '../../support/cli.js';
import { optionalProgram } from '../../support/programs.js';
import { NATS_SERVER, planPartition } from './rig.js';

const OPENSSL = optionalProgram('openssl');

describe.skipIf(!NATS_SERVER)('access to NATS', () => {
  test('takes a user and a password, which stay out of messages and records', async () => {
    const access = { user: 'shifter', password: 'right-secret' };
    const serverArgs = ['--user', access.user, '--pass', access.password];
    const rig = await planPartition({ names: ['A1'], serverArgs, access });
    rig.write({ ...access, password: 'wrong-secret' }, 'wrong.yaml');
    const refused = srod(['partition', '--config', 'wrong.yaml'], { cwd: rig.folder });
    await expectFailure(refused, /Cannot connect to NATS.*Authorization/);
    const { root } = await rig.startAll();
    await root.command('CONFIG');
    await root.command('START');
    expect(JSON.stringify([await rig.stop(), root.stderr, await refused])).not.toContain('-secret');
  });

  test.skipIf(!OPENSSL)('takes TLS, and checks the certificate', async () => {
    const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(tempFolder(), name));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=nats';
    const output = ['-addext', 'subjectAltName=IP:127.0.0.1', '-out', cert, '-keyout', key];
    execFileSync(OPENSSL, [...request.split(' '), ...output], { stdio: 'ignore' });
    const serverArgs = ['--tlsverify', '--tlscert', cert, '--tlskey', key, '--tlscacert', cert];
    const access = { tls: { caFile: cert, certFile: cert, keyFile: key } };
    const rig = await planPartition({ names: ['A1'], serverArgs, access });
    rig.write({ tls: { certFile: cert, keyFile: key } }, 'no-ca.yaml');
    await expectFailure(srod(['partition', '--config', 'no-ca.yaml'], { cwd: rig.folder }), /NATS at .*certificate/);
    rig.write({ ...access, servers: [rig.nats.address.replace('127.0.0.1', 'localhost')] }, 'other-name.yaml');
    await expectFailure(srod(['partition', '--config', 'other-name.yaml'], { cwd: rig.folder }), /does not match/);
    const { root } = await rig.startAll();
    expect(await root.command('CONFIGURE')).toMatchObject({ state: 'CONFIGURED' });
  });
});

import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tempFolder, until } from './cli.js';

const MOST_GROWTH_MIB = 30;

/** Measures the apps of a cluster that was started with its `env`. */
export class LeakWatch {
  folder = tempFolder();
  env = {
    NODE_OPTIONS: `--require "${join(import.meta.dirname, 'collect-garbage.cjs')}"`,
    COLLECTED_FOLDER: this.folder,
  };

  async measure(apps) {
    const resources = new Map();
    for (const { name, pid } of new Map(apps.map((app) => [app.pid, app])).values()) {
      process.kill(pid, 'SIGUSR2');
      await until(() => existsSync(join(this.folder, String(pid))));
      rmSync(join(this.folder, String(pid)));
      const [, kib] = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
      resources.set(name, { descriptors: readdirSync(`/proc/${pid}/fd`).length, mib: kib / 1024 });
    }
    return resources;
  }

  async expectNoGrowth(apps, early, mostDescriptors) {
    for (const [name, { descriptors, mib }] of await this.measure(apps)) {
      expect(descriptors - early.get(name).descriptors, name).toBeLessThan(mostDescriptors);
      expect(mib - early.get(name).mib, name).toBeLessThan(MOST_GROWTH_MIB);
    }
  }
}

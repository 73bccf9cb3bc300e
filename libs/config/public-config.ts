import type { Config } from '../schema/config.js';

/** The configuration as it may be stored with a run or shown: without its secrets, which a command may also have. */
export function publicConfig(config: Config): Config {
  const { host, port } = config.control;
  return {
    ...config,
    alarms: undefined,
    conditions: undefined,
    hooks: undefined,
    control: { host: config.control.token ? '127.0.0.1' : host, port },
  };
}

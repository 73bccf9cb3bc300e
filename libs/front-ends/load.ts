import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { reasonOf, SrodError } from '../base/errors.js';
import { isModulePath, MAX_BOARDS } from '../schema/front-ends/catalog.js';
import { describedKind } from './described/index.js';
import { DESCRIBED, type Stand } from './described/stand.js';
import type { FrontEnd } from './front-end.js';
import { guarded } from './guard.js';
import type { Kind } from './kind.js';
import { mdt } from './mdt/index.js';
import { sectorLogic } from './sector-logic/index.js';
import { starSwitch } from './star-switch/index.js';

const BUILT_IN: readonly Kind[] = [sectorLogic, starSwitch, mdt];

function lacksFunctions(object: unknown, names: string[]): string | undefined {
  const missing = names.find((name) => typeof (object as Record<string, unknown> | undefined)?.[name] !== 'function');
  return missing && `has no function ${missing}`;
}

function misfitOf(frontEnd: Partial<FrontEnd> | undefined): string | undefined {
  if (typeof frontEnd !== 'object' || frontEnd === null) return 'must have the front end as its default export';
  const { name, l1idBits = NaN, emulation } = frontEnd;
  if (typeof name !== 'string' || !/^[\w-]{1,40}$/.test(name)) return 'needs a name of letters, digits, - or _';
  if (!Number.isInteger(l1idBits) || l1idBits < 4 || l1idBits > 12) return 'needs l1idBits from 4 to 12';
  const emulationMisfit = emulation && lacksFunctions(emulation, ['drawData', 'writeFrame', 'expectPayload']);
  if (emulation && !(emulation.boardCount >= 1 && emulation.boardCount <= MAX_BOARDS))
    return `needs emulation.boardCount from 1 to ${MAX_BOARDS}`;
  return (
    lacksFunctions(frontEnd, ['scan', 'createWriter', 'describePayload']) ??
    (emulationMisfit && `${emulationMisfit} in its emulation`)
  );
}

/** A built-in front end by name, or a module by path. `onFailure` is called when a module fails at run time. */
export async function loadFrontEnd(nameOrPath: string, onFailure?: (problem: string) => void): Promise<Kind> {
  const builtIn = BUILT_IN.find(({ name }) => name === nameOrPath);
  if (builtIn) return builtIn;
  const path = resolve(nameOrPath);
  if (!isModulePath(nameOrPath) || !existsSync(path)) {
    throw new SrodError(
      `There is no front end ${nameOrPath}. Give the path of a module, or one of ${BUILT_IN.map(({ name }) => name).join(', ')}.`,
    );
  }
  const module = (await import(pathToFileURL(path).href).catch((cause: unknown) => {
    const reason = reasonOf(cause);
    const isTakenForCommonJs = /outside a module|Unexpected token 'export'/.test(reason);
    const advice = isTakenForCommonJs ? ' Name it .mjs, or set "type": "module" in package.json.' : '';
    throw new SrodError(`The front end ${path} cannot be loaded: ${reason}.${advice}`, { cause });
  })) as { default?: FrontEnd };
  const misfit = misfitOf(module.default);
  if (misfit) throw new SrodError(`The front end ${path} ${misfit}. See docs/front-ends.md.`);
  return guarded(module.default as FrontEnd, onFailure);
}

/** Undefined for a configuration whose boards a module reads. */
export function builtInKindOf(config: Stand & { frontEnd: string }): Kind | undefined {
  return config.frontEnd === DESCRIBED ? describedKind(config) : BUILT_IN.find(({ name }) => name === config.frontEnd);
}

/** The kind of a configuration's boards. */
export async function kindOf(
  config: Stand & { frontEnd: string },
  onFailure?: (problem: string) => void,
): Promise<Kind> {
  return builtInKindOf(config) ?? loadFrontEnd(config.frontEnd, onFailure);
}

/** The kind of a stored run's boards. It loads a module only if the user has `named` it, never from the record. */
export async function kindOfStored(
  config: Stand & { frontEnd: string },
  named: string | undefined,
  onFailure?: (problem: string) => void,
): Promise<Kind> {
  if (isModulePath(config.frontEnd) && !named)
    throw new SrodError(`The run used the module ${config.frontEnd}. If you trust it, name it with --front-end.`);
  return kindOf({ ...config, frontEnd: named ?? config.frontEnd }, onFailure);
}

/** For describing fragments of unknown origin: the module that was named, if any, and the built-in ones. */
export async function describingFrontEnds(
  nameOrPath: string | undefined,
  stand: Stand = { links: [] },
): Promise<Kind[]> {
  return [...(nameOrPath ? [await loadFrontEnd(nameOrPath)] : []), ...BUILT_IN, describedKind(stand)];
}

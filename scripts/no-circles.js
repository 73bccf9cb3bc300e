// An ESLint rule: no file imports itself, however indirectly. Unlike the usual plugins, it counts imports of types too.
import { existsSync, readFileSync } from 'node:fs';
import { importsIn, nameOf, onImports, pathOf } from './imports.js';

const importsByPath = new Map();

function filesImportedBy(path) {
  if (!importsByPath.has(path)) {
    const own = existsSync(path) ? importsIn(readFileSync(path, 'utf8')) : [];
    importsByPath.set(
      path,
      own.filter(({ specifier }) => specifier.startsWith('.')).map(({ specifier }) => pathOf(path, specifier)),
    );
  }
  return importsByPath.get(path);
}

/** The shortest chain of imports, if there is one. */
function chainBetween(first, last) {
  const chains = new Map([[first, [first]]]);
  for (const [path, chain] of chains) {
    if (path === last) return chain;
    for (const next of filesImportedBy(path)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

export const noCircles = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    // An editor lints one file again and again, and that is the one that changes.
    importsByPath.delete(context.filename);
    return onImports((node, specifier) => {
      const chain = specifier.startsWith('.') && chainBetween(pathOf(context.filename, specifier), context.filename);
      if (chain) context.report({ node, message: `This closes a circle (${chain.map(nameOf).join(' > ')}).` });
    });
  },
};

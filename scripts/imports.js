// What our ESLint rules share: following the imports of the source from file to file.
import { dirname, relative, resolve } from 'node:path';

const IMPORT = /^(?:import|export) (type )?[^;]*?from '([^']+)'|^import '([^']+)'|\bimport\('([^']+)'\)/gm;

export const nameOf = (path) => relative(resolve(import.meta.dirname, '..'), path);

/** The source file that a relative import means. */
export const pathOf = (importer, specifier) => resolve(dirname(importer), specifier).replace(/\.js$/, '.ts');

export function importsIn(source) {
  return [...source.matchAll(IMPORT)].map(([, type, stated, bare, dynamic]) => ({
    specifier: stated ?? bare ?? dynamic,
    isType: Boolean(type),
  }));
}

/** A rule's visitors for every way to import. */
export function onImports(check) {
  const visit = (node) => node.source && check(node, String(node.source.value));
  return {
    ImportDeclaration: visit,
    ImportExpression: visit,
    ExportNamedDeclaration: visit,
    ExportAllDeclaration: visit,
  };
}

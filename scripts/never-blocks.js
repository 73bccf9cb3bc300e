// An ESLint rule: the code that busy, supervision and the control port run in imports nothing that can wait for a disk,
// a terminal or a name server, however indirectly. Each exception stands in the rule's option, with its reason.
import { existsSync, readFileSync } from 'node:fs';
import { importsIn, nameOf, onImports, pathOf } from './imports.js';

const BLOCKING_MODULE = /^node:(fs|dns|readline)\b|^node-sqlite3-wasm$/;
const BLOCKING_CODE = /\bprocess\.std(?:out|err)\b|\bconsole\.\w+|\b(?:spawn|exec|execFile)Sync\b/;

/** The chain of imports from `specifier` to something that blocks, if there is one. */
function chainFrom(importer, specifier, exceptions, seen) {
  if (!specifier.startsWith('.')) return BLOCKING_MODULE.test(specifier) ? [specifier] : undefined;
  const path = pathOf(importer, specifier);
  if (seen.has(path) || !existsSync(path)) return undefined;
  seen.add(path);
  const source = readFileSync(path, 'utf8');
  const isExcepted = nameOf(path) in exceptions;
  const code = !isExcepted && BLOCKING_CODE.exec(source);
  if (code) return [nameOf(path), code[0]];
  for (const { specifier: next } of importsIn(source).filter(({ isType }) => !isType)) {
    const chain = (!isExcepted || next.startsWith('.')) && chainFrom(path, next, exceptions, seen);
    if (chain) return [nameOf(path), ...chain];
  }
  return undefined;
}

export const neverBlocks = {
  meta: { type: 'problem', schema: [{ type: 'object', additionalProperties: { type: 'string' } }] },
  create(context) {
    const [exceptions] = context.options;
    const report = (node, chain) =>
      context.report({ node, message: `This can block (${chain.join(' > ')}). Leave it to a helper process.` });
    const checkImport = (node, specifier) => {
      if (node.importKind === 'type' || node.exportKind === 'type') return;
      const chain = chainFrom(context.filename, specifier, exceptions, new Set());
      if (chain) report(node, chain);
    };
    return {
      ...onImports(checkImport),
      Program(node) {
        const code = BLOCKING_CODE.exec(context.sourceCode.text);
        if (code) report(node, [code[0]]);
      },
    };
  },
};

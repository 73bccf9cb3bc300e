// An ESLint rule: a folder imports only from the rows below its own, types included. So no folders form a circle.
import { nameOf, onImports, pathOf } from './imports.js';

export const rows = {
  meta: { type: 'problem', schema: [{ type: 'array' }] },
  create(context) {
    const [foldersByRow] = context.options;
    const folderOf = (path) => foldersByRow.flat().find((folder) => nameOf(path).startsWith(`${folder}/`));
    const rowOf = (folder) => foldersByRow.findIndex((row) => row.includes(folder));
    const own = folderOf(context.filename);
    if (!own)
      return { Program: (node) => context.report({ node, message: 'Give this folder a row in eslint.config.js.' }) };
    return onImports((node, specifier) => {
      const other = specifier.startsWith('.') ? folderOf(pathOf(context.filename, specifier)) : own;
      if (other !== own && rowOf(other) <= rowOf(own))
        context.report({ node, message: `${own} may import only from the rows below it, and ${other} is not in one.` });
    });
  },
};

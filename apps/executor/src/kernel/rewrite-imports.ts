import { parse, type AnyNode, type ImportDeclaration } from 'acorn';

/** The kernel's stand-in for `import()`, which evaluated code cannot use. */
export const IMPORT_FUNCTION = '__import';

function declaration({ specifiers, source }: ImportDeclaration): string {
  const module = `await ${IMPORT_FUNCTION}(${source.raw})`;
  const bindings = specifiers.map((specifier) => {
    if (specifier.type === 'ImportNamespaceSpecifier') return `var ${specifier.local.name} = ${module};`;
    const imported = specifier.type === 'ImportSpecifier' ? specifier.imported : undefined;
    const name = imported?.type === 'Identifier' ? imported.name : (imported?.raw ?? 'default');
    return `var { ${name}: ${specifier.local.name} } = ${module};`;
  });
  return bindings.join(' ') || `void (${module});`;
}

function* nodesOf(value: unknown): Iterable<AnyNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) yield value as AnyNode;
  for (const child of Object.values(value)) yield* nodesOf(child);
}

/** Turns a module's syntax into a script's, so that what a cell imports is still there for the next. */
export function rewriteImports(code: string): string {
  if (!/\b(import|export)\b/.test(code)) return code;
  let program: AnyNode;
  try {
    program = parse(code, {
      ecmaVersion: 'latest',
      allowImportExportEverywhere: true,
      allowAwaitOutsideFunction: true,
    });
  } catch {
    // V8 will say what is wrong with it.
    return code;
  }
  const edits = [...nodesOf(program)].flatMap((node): [number, number, string][] => {
    if (node.type === 'ImportDeclaration') return [[node.start, node.end, declaration(node)]];
    if (node.type === 'ImportExpression')
      return [[node.start, node.start + 'import'.length, IMPORT_FUNCTION]];
    if (node.type !== 'ExportNamedDeclaration' && node.type !== 'ExportDefaultDeclaration') return [];
    return [[node.start, node.declaration?.start ?? node.end, '']];
  });
  return edits
    .sort(([first], [second]) => second - first)
    .reduce((text, [start, end, replacement]) => text.slice(0, start) + replacement + text.slice(end), code);
}

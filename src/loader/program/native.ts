import { createRequire } from 'node:module';

interface NativePackages {
  '@node-rs/xxhash': typeof import('@node-rs/xxhash');
  '@photostructure/sqlite': typeof import('@photostructure/sqlite');
  'lz4-napi': typeof import('lz4-napi');
}

/** `import` would first search these packages' long loading scripts for exports, at a cost to every start of a tool. */
export function requireNative<Name extends keyof NativePackages>(name: Name): NativePackages[Name] {
  return createRequire(import.meta.url)(name);
}

import { API_DESCRIPTION_FILES } from '@paddock/contracts';
import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { RequestMethod } from '@nestjs/common';
import { parse } from 'yaml';
import { controllers } from './controllers';

const anonymous = (path: string) => path.replace(/\{\w+\}|[:*]\w+/g, '{}');

it('the routes are exactly those of the OpenAPI file', () => {
  const routes = controllers.flatMap((controller) =>
    Object.getOwnPropertyNames(controller.prototype)
      .map((name) => controller.prototype[name])
      .filter((handler) => Reflect.hasOwnMetadata('method', handler))
      .map((handler) => {
        const path = posix.resolve(
          '/',
          ...[controller, handler].map((each) => `./${Reflect.getMetadata('path', each)}`),
        );
        return `${RequestMethod[Reflect.getMetadata('method', handler)]} ${anonymous(path)}`;
      }),
  );
  const paths = Object.assign(
    {},
    ...API_DESCRIPTION_FILES.map(
      (name) => parse(readFileSync(join(__dirname, '../assets', name), 'utf8')).paths,
    ),
  );
  const described = Object.entries<object>(paths).flatMap(([path, item]) =>
    Object.keys(item)
      .filter((key) => key.toUpperCase() in RequestMethod)
      .map((method) => `${method.toUpperCase()} ${anonymous(path)}`),
  );
  expect(routes.sort()).toEqual(described.sort());
});

import type { ApiObject, V1Role, V1RoleBinding } from './api-objects';

/** What RBAC decides on. A subresource follows its resource after a slash. */
export interface Access {
  namespace: string;
  verb: string;
  group: string;
  resource: string;
}

export function describeAccess({ namespace, verb, group, resource }: Access): string {
  return `${namespace}: ${verb} ${resource}${group && `.${group}`}`;
}

/** All that the roles among some objects grant to the service accounts of that name. A wildcard stays as it is. */
export function grantsTo(account: string, objects: ApiObject[]): string[] {
  const roles = objects.filter(({ kind }) => kind === 'Role') as V1Role[];
  const bindings = objects.filter(({ kind }) => kind === 'RoleBinding') as V1RoleBinding[];
  return bindings
    .filter(({ subjects }) =>
      subjects?.some(({ kind, name }) => kind === 'ServiceAccount' && name === account),
    )
    .flatMap(({ metadata: { namespace = '' } = {}, roleRef }) =>
      (
        roles.find(({ metadata }) => metadata?.namespace === namespace && metadata.name === roleRef.name)
          ?.rules ?? []
      ).flatMap(({ apiGroups = [], resources = [], verbs }) =>
        apiGroups.flatMap((group) =>
          resources.flatMap((resource) =>
            verbs.map((verb) => describeAccess({ namespace, verb, group, resource })),
          ),
        ),
      ),
    );
}

import { PaddockError, quote } from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';

export interface Account {
  uid: number;
  gid: number;
  /** Other groups that it is in. */
  groups: number[];
  home: string;
}

/** The image's users and groups as they are now. Its own C library might not be the kit's, so the files are read. */
export class Accounts {
  private readonly users: string[][];
  private readonly groups: string[][];

  constructor(passwd = readIfThere('/etc/passwd', 'utf8'), group = readIfThere('/etc/group', 'utf8')) {
    const rows = (text: string): string[][] =>
      text
        .split(/\r?\n/)
        .map((line) => line.split(':'))
        .filter((row) => row.length > 2);
    [this.users, this.groups] = [rows(passwd), rows(group)];
  }

  /** For `user` or `user:group`, by name or number. */
  resolve(names: string): Account {
    const [user = '', group] = names.split(':');
    const uid = this.userId(user || '0');
    const [name = '', , , gid = '0', , home = ''] = this.users.find((row) => Number(row[2]) === uid) ?? [];
    const memberships = this.groups.filter(
      ([, , , members = '']) => name && members.split(',').includes(name),
    );
    return {
      uid,
      gid: this.groupId(group || gid),
      groups: group ? [] : memberships.map((row) => Number(row[2])),
      home: home || (uid === 0 ? '/root' : '/'),
    };
  }

  userId(name: string): number {
    return idOf(this.users, name, 'user');
  }

  groupId(name: string): number {
    return idOf(this.groups, name, 'group');
  }

  userName(id: number): string {
    return this.users.find((row) => Number(row[2]) === id)?.[0] ?? String(id);
  }

  groupName(id: number): string {
    return this.groups.find((row) => Number(row[2]) === id)?.[0] ?? String(id);
  }
}

function idOf(rows: string[][], name: string, what: string): number {
  const id = rows.find((row) => row[0] === name)?.[2] ?? name;
  if (/^\d{1,9}$/.test(id)) return Number(id);
  throw new PaddockError('invalid', `The sandbox has no ${what} ${quote(name)}.`);
}

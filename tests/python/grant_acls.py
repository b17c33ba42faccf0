"""Grants a principal the ACLs of a Markdown table's rows, and waits until they are in force.

Usage: grant_acls.py BROKERS PRINCIPAL < rows of | resource | name | pattern | operations |
"""

import re
import sys
import time

from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)


def bindings(row: str, principal: str) -> list[AclBinding]:
    resource, name, pattern, operations = (cell.strip(" `") for cell in row.split("|")[1:5])
    return [
        AclBinding(
            ResourceType[resource.upper().replace("-", "_")],
            name,
            ResourcePatternType[pattern.upper()],
            principal,
            "*",
            AclOperation[re.sub(r"\B(?=[A-Z])", "_", operation).upper()],
            AclPermissionType.ALLOW,
        )
        for operation in operations.split(", ")
    ]


def main(brokers: str, principal: str) -> None:
    admin = AdminClient({"bootstrap.servers": brokers})
    wanted = [binding for row in sys.stdin for binding in bindings(row, principal)]
    for granted in admin.create_acls(wanted).values():
        granted.result()
    for acl in wanted:
        exactly = AclBindingFilter(
            acl.restype,
            acl.name,
            acl.resource_pattern_type,
            acl.principal,
            acl.host,
            acl.operation,
            acl.permission_type,
        )
        while not admin.describe_acls(exactly).result():
            time.sleep(0.05)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""API tokens. Only a digest is stored, so a token is shown once."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from ifus.errors import Refusal
from ifus.models import AuditEntry, Consumer, Token
from ifus.words import listed


@transaction.atomic
def issue(
    name: str, *, grants: Collection[str] = (), member: str = "", expires_at: datetime | None = None
) -> str:
    name = name.strip()
    if not 0 < len(name) <= 100:
        raise Refusal("A consumer's name has 1 to 100 characters.")
    if member != member.strip() or len(member) > 64:
        raise Refusal("A member's code has at most 64 characters, and no space at either end.")
    if unknown := set(grants) - set(Token.Grant.values):
        choices = listed(Token.Grant.values, joiner="or")
        raise Refusal(f"There is no grant called '{min(unknown)}'. Choose {choices}.")
    consumer, _ = Consumer.objects.get_or_create(name=name, defaults={"member": member})
    if member and consumer.member != member:
        raise Refusal(f"{name} exists, and is not tied to member {member}. Choose another name.")
    secret = f"ifus_{secrets.token_hex(24)}"
    token = Token.objects.create(
        consumer=consumer,
        hint=secret[:11],
        digest=_digest(secret),
        grants=sorted(set(grants)),
        expires_at=expires_at,
    )
    AuditEntry.record("Issued a token", token, ", ".join(token.grants))
    return secret


@transaction.atomic
def revoke(token: Token) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        AuditEntry.record("Revoked a token", token)


def find(secret: str) -> Token | None:
    return Token.objects.select_related("consumer").filter(digest=_digest(secret)).first()


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()

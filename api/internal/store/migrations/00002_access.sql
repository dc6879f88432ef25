-- No secret is stored: a password is an Argon2id hash, a login or a token a SHA-256 digest.

-- +goose Up
CREATE TABLE accounts (
    name       TEXT PRIMARY KEY,
    password   TEXT NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE logins (
    digest     TEXT PRIMARY KEY,
    account    TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    expires_at BIGINT NOT NULL
);

CREATE TABLE tokens (
    name       TEXT PRIMARY KEY,
    digest     TEXT NOT NULL UNIQUE,
    scope      TEXT NOT NULL,
    created_at BIGINT NOT NULL
);

-- It refers to no other table, since it outlives what it speaks of.
CREATE TABLE audit (
    id        INTEGER PRIMARY KEY,
    at        BIGINT NOT NULL,
    actor     TEXT NOT NULL,
    address   TEXT NOT NULL,
    action    TEXT NOT NULL,
    target    TEXT NOT NULL,
    study_uid TEXT NOT NULL,
    detail    TEXT NOT NULL
);

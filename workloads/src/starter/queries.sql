-- name: posts-of-author
SELECT p.title
FROM authors a
JOIN posts p ON p.author_id = a.id
WHERE a.name = 'author 42';

-- name: latest-posts
SELECT id, title FROM posts ORDER BY posted_on DESC LIMIT 10;

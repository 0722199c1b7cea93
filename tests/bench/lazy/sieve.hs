-- The twin of sieve.cbn.
import System.Environment (getArgs)

from :: Int -> [Int]
from n = n : from (n + 1)

sieve :: [Int] -> [Int]
sieve [] = []
sieve (prime : rest) = prime : sieve (filter (\n -> n `rem` prime /= 0) rest)

main :: IO ()
main = do
  [index] <- getArgs
  print (sieve (from 2) !! read index)
